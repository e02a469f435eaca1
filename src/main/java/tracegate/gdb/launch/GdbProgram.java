package tracegate.gdb.launch;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static tracegate.arch.known.Architectures.HOST;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.arch.Architecture;
import tracegate.platform.linux.Caller;
import tracegate.platform.linux.Programs;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.elf.ElfFile;

/** Finds GDB, and starts it so that its {@code strace} command does not crash. */
public record GdbProgram(Path executable) {
    private static final String OVERRIDE = "TRACEGATE_GDB";
    private static final String FOR_ALL_ARCHITECTURES = "gdb-multiarch";
    private static final String TUNABLES = "GLIBC_TUNABLES";

    /** Makes malloc return zeroed memory; {@code rsp.Markers} says why. */
    private static final String ZEROED_HEAP = "glibc.malloc.tcache_count=0:glibc.malloc.perturb=255";

    /** GDB has no command of its own for this. The wrapper below does the same, but shows in traces of its children. */
    private static final String RESTORE_TUNABLES =
            "python import os; os.environ['GLIBC_TUNABLES'] = os.environ.pop('TRACEGATE_TUNABLES');"
                    + " _ = os.environ['GLIBC_TUNABLES'] or os.environ.pop('GLIBC_TUNABLES')";

    private static final String SHELL_WRAPPER = """
            #!/bin/sh
            # GDB's shell: gives commands the environment that Tracegate was started with.
            SHELL=$TRACEGATE_SHELL GLIBC_TUNABLES=$TRACEGATE_TUNABLES
            unset TRACEGATE_SHELL TRACEGATE_TUNABLES
            [ -n "$GLIBC_TUNABLES" ] || unset GLIBC_TUNABLES
            exec "$SHELL" "$@"
            """;

    public static GdbProgram find() {
        return findFor(HOST);
    }

    /** Debian's usual GDB knows only its own architecture, and has a sibling that knows all. */
    static GdbProgram findFor(Architecture architecture) {
        boolean prefersSibling =
                (!architecture.equals(HOST) || Programs.find("gdb").isEmpty())
                        && Programs.find(FOR_ALL_ARCHITECTURES).isPresent();
        String name =
                Objects.requireNonNullElse(System.getenv(OVERRIDE), prefersSibling ? FOR_ALL_ARCHITECTURES : "gdb");
        return Programs.find(name)
                .map(GdbProgram::new)
                .orElseThrow(() -> new Failure(
                        name.equals("gdb")
                                ? "GDB is not on the PATH"
                                : OVERRIDE + " names " + name + ", which cannot be run",
                        "install it (apt-get install gdb), or set " + OVERRIDE + " to its path"));
    }

    public GdbVersion version() {
        try (BufferedReader output = start(command(List.of("--version"))).inputReader(UTF_8)) {
            return GdbVersion.of(Objects.requireNonNullElse(output.readLine(), ""), executable);
        } catch (IOException e) {
            throw Failure.of("cannot run " + executable, e, "reinstall GDB");
        }
    }

    /** For a GDB that the user drives. What it starts gets the environment that Tracegate was started with. */
    ProcessBuilder interactive(List<String> arguments) {
        boolean hasPython = hasPython();
        ProcessBuilder builder = command(
                Stream.concat(hasPython ? Stream.of("-iex", RESTORE_TUNABLES) : Stream.empty(), arguments.stream())
                        .toList());
        Map<String, String> environment = builder.environment();
        String tunables = environment.getOrDefault(TUNABLES, "");
        environment.put(TUNABLES, tunables.isEmpty() ? ZEROED_HEAP : tunables + ":" + ZEROED_HEAP);
        environment.put("TRACEGATE_TUNABLES", tunables);
        if (!hasPython) {
            shellWrapper().ifPresent(wrapper -> {
                environment.put("TRACEGATE_SHELL", environment.getOrDefault("SHELL", "/bin/sh"));
                environment.put("SHELL", wrapper.toString());
            });
        }
        return builder.inheritIO();
    }

    private boolean hasPython() {
        try {
            ElfFile file = ElfFile.open(executable);
            return file.section(".dynstr")
                    .filter(names ->
                            ISO_8859_1.decode(file.contents(names)).toString().contains("libpython"))
                    .isPresent();
        } catch (Failure _) {
            return false;
        }
    }

    public ProcessBuilder command(List<String> arguments) {
        return Caller.ofThisProcess()
                .restoreEnvironment(
                        new ProcessBuilder(Stream.concat(Stream.of(executable.toString()), arguments.stream())
                                .toList()));
    }

    public Process start(ProcessBuilder builder) {
        try {
            return builder.start();
        } catch (IOException e) {
            throw Failure.of(
                    "cannot start " + executable, e, "reinstall GDB, or set " + OVERRIDE + " to one that runs");
        }
    }

    /** Empty without a cache that allows programs; commands then merely run with a slower malloc. */
    private static Optional<Path> shellWrapper() {
        try {
            Path wrapper = PrivateFiles.cacheDirectory().resolve("shell");
            if (!PrivateFiles.isTrusted(wrapper)
                    || !Files.readString(wrapper, ISO_8859_1).equals(SHELL_WRAPPER)) {
                PrivateFiles.write(wrapper, SHELL_WRAPPER.getBytes(ISO_8859_1));
            }
            Files.setPosixFilePermissions(wrapper, PosixFilePermissions.fromString("rwx------"));
            return Optional.of(wrapper).filter(Files::isExecutable);
        } catch (IOException | Failure _) {
            return Optional.empty();
        }
    }
}
