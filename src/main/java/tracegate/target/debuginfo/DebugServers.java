package tracegate.target.debuginfo;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.LibDebuginfod;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.target.elf.ElfFile;

/** The servers in DEBUGINFOD_URLS. What they cannot supply draws a warning, and the caller goes on without it. */
public final class DebugServers {
    public static final DebugServers NONE = new DebugServers(Optional.empty());

    private static final String VARIABLE = "DEBUGINFOD_URLS";
    private static final Pattern BUILD_ID = Pattern.compile("([0-9a-f]{2}){2,64}");

    private final Map<String, Optional<ElfFile>> byBuild = new HashMap<>();
    private Optional<LibDebuginfod> client;

    private DebugServers(Optional<LibDebuginfod> client) {
        this.client = client;
    }

    public static DebugServers fromEnvironment() {
        if (System.getenv().getOrDefault(VARIABLE, "").isBlank()) {
            throw new Failure(
                    "--debuginfod has no server, since " + VARIABLE + " is not set",
                    "set it to your distribution's; sudo passes it on with --preserve-env=" + VARIABLE);
        }
        return new DebugServers(Optional.of(LibDebuginfod.load()));
    }

    /** Nothing more is fetched. A download would hold a run's output up. */
    public synchronized void stopFetching() {
        client = Optional.empty();
    }

    /** A file of that build, with DWARF. {@code owner} is what messages call the build. */
    public synchronized Optional<ElfFile> debugFile(String buildId, String owner) {
        if (!byBuild.containsKey(buildId) && client.isPresent()) {
            String what = "the debug file of " + owner;
            Optional<ElfFile> file =
                    fetch(buildId, Optional.empty(), what).flatMap(path -> checked(path, buildId, what));
            byBuild.put(buildId, file);
            file.flatMap(DebugServers::sharedPartId)
                    .ifPresent(id -> debugFile(id, "the part that " + owner + " shares"));
        }
        return byBuild.getOrDefault(buildId, Optional.empty());
    }

    /** The file into which dwz has moved what a fetched one has in common with others. */
    public synchronized Optional<ElfFile> sharedPartOf(ElfFile debugFile) {
        return byBuild.isEmpty()
                ? Optional.empty()
                : sharedPartId(debugFile).flatMap(id -> byBuild.getOrDefault(id, Optional.empty()));
    }

    /** {@code path} is where the compiler read it. */
    public synchronized Optional<Path> source(ElfFile debugFile, String path) {
        return debugFile.buildId().filter(_ -> path.startsWith("/")).flatMap(id -> fetch(id, Optional.of(path), path));
    }

    /** The section has a name, and then the build id. */
    private static Optional<String> sharedPartId(ElfFile file) {
        return file.section(".gnu_debugaltlink").map(section -> {
            ByteCursor in = new ByteCursor(file.contents(section), file.path().toString(), "remove it");
            in.string();
            return HexFormat.of().formatHex(in.bytes(in.remaining()));
        });
    }

    private Optional<Path> fetch(String buildId, Optional<String> source, String what) {
        if (client.isEmpty() || !BUILD_ID.matcher(buildId).matches()) {
            return Optional.empty();
        }
        LibDebuginfod.Answer answer;
        try (DownloadBar bar = new DownloadBar(what)) {
            answer = client.get().find(buildId, source, bar);
        }
        return switch (answer) {
            case LibDebuginfod.Answer.Cached(Path file) -> Optional.of(file);
            case LibDebuginfod.Answer.Failed(Errno cause) -> {
                complain(cause, what, buildId);
                yield Optional.empty();
            }
        };
    }

    /** Servers that do not answer are not waited for a second time. */
    private void complain(Errno cause, String what, String buildId) {
        if (cause.equals(Errno.ENOENT)) {
            Messages.note("no server in " + VARIABLE + " has " + what + " (build id " + buildId + ")");
            return;
        }
        Messages.note("cannot fetch " + what + ": " + cause + "; check " + VARIABLE
                + (cause.equals(Errno.ETIME) ? ", or allow more seconds in DEBUGINFOD_TIMEOUT" : ""));
        stopFetching();
    }

    /** The client believes a server, and would give the same wrong file from its cache ever after. */
    private static Optional<ElfFile> checked(Path path, String buildId, String what) {
        String fault;
        try {
            ElfFile file = ElfFile.open(path);
            String found = file.buildId().orElse("none");
            if (found.equals(buildId)
                    && (file.hasDwarf() || file.debugSection(".debug_str").isPresent())) {
                return Optional.of(file);
            }
            fault = found.equals(buildId) ? "it has no DWARF" : "its build id is " + found + ", and not " + buildId;
        } catch (Failure _) {
            fault = "it is no whole ELF file";
        }
        Messages.note("what a server gave as " + what + " is not used: " + fault);
        try {
            Files.delete(path);
        } catch (IOException e) {
            Messages.note(Failure.of("cannot remove " + path, e, "").problem());
        }
        return Optional.empty();
    }
}
