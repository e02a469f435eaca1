package tracegate.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * A running QEMU guest, booted by {@code guest/boot}. Any number of threads may run commands in it at once. It ends
 * with this JVM at the latest, and its kernel log stays in {@code target/guest}.
 */
public final class Guest implements AutoCloseable {
    private static final Path HARNESS = Path.of("guest").toAbsolutePath();
    private static final Path LOGS = Path.of("target", "guest").toAbsolutePath();
    private static final Duration DEFAULT_TIMEOUT = Duration.ofMinutes(2);
    /** Tests share a guest for as long as their JVM runs, which can be more than the hour that it gets by default. */
    private static final Duration LIFETIME = Duration.ofDays(7);

    private static final String COMPLAINTS = "boot.err";
    private static final Redirect NO_INPUT = Redirect.from(new File("/dev/null"));
    private static final int HARNESS_FAILED = 125;
    private static final int LOG_LINES_SHOWN = 40;

    public record Result(int status, String out, String err) {}

    private final String kernel;
    private final Path directory;
    private final Path log;
    private final Process boot;

    private Guest(String kernel, Path directory, Path log, Process boot) {
        this.kernel = kernel;
        this.directory = directory;
        this.log = log;
        this.boot = boot;
    }

    /** Boots a kernel, such as "6.1", with options of {@code guest/boot}, such as "--append", "nokaslr". */
    public static Guest boot(String kernel, String... options) {
        return unchecked(() -> {
            Path directory = Files.createTempDirectory("tracegate-guest");
            Path log = Files.createTempFile(Files.createDirectories(LOGS), "kernel-" + kernel + "-", ".log");
            Path complaints = directory.resolve(COMPLAINTS);

            var command = new ArrayList<>(List.of(HARNESS.resolve("boot").toString(), "--kernel", kernel));
            command.addAll(
                    List.of("--owner", Long.toString(ProcessHandle.current().pid())));
            command.addAll(List.of("--timeout", Long.toString(LIFETIME.toSeconds())));
            command.addAll(List.of("--log", log.toString()));
            command.addAll(List.of(options));
            command.add(directory.toString());
            Process boot = new ProcessBuilder(command)
                    .redirectError(complaints.toFile())
                    .start();

            var guest = new Guest(kernel, directory, log, boot);
            if (!"ready".equals(boot.inputReader().readLine())) {
                String reason = text(complaints);
                guest.close();
                throw new AssertionError("the guest did not start:\n" + reason);
            }
            return guest;
        });
    }

    /** Runs a script in busybox's shell as root, with no input. It fails the test after two minutes. */
    public Result run(String shellScript) {
        return run(shellScript, DEFAULT_TIMEOUT);
    }

    public Result run(String shellScript, Duration timeout) {
        RawResult outcome = execute(shellScript, NO_INPUT, timeout);
        return new Result(outcome.status, new String(outcome.out, UTF_8), outcome.err);
    }

    /** Copies a file in, creating its folder and keeping it executable if it is. */
    public void put(Path hostFile, String guestPath) {
        String mode = Files.isExecutable(hostFile) ? "755" : "644";
        String script = "file=%s; mkdir -p \"$(dirname \"$file\")\" && cat >\"$file\" && chmod %s \"$file\""
                .formatted(quoted(guestPath), mode);
        transfer(script, Redirect.from(hostFile.toFile()));
    }

    /** Loads a module of Debian's and those that it needs, unless they are loaded. They stay in /debug/modules. */
    public void load(String module) {
        Outcome unpacking = Outcome.of(HARNESS.resolve("unpack-modules").toString(), kernel, module);
        if (unpacking.status() != 0) {
            throw new AssertionError(unpacking.err());
        }
        for (Path file : unpacking.out().lines().map(Path::of).toList()) {
            String copy = "/debug/modules/" + file.getFileName();
            put(file, copy);
            Result loading = run("[ -d /sys/module/$(basename %1$s .ko) ] || insmod %1$s".formatted(copy));
            if (loading.status() != 0) {
                throw new AssertionError("cannot load " + copy + ": " + loading.err());
            }
        }
    }

    public byte[] get(String guestPath) {
        return transfer("cat " + quoted(guestPath), NO_INPUT);
    }

    /** The start of a host shell command that runs in the guest: {@code target remote | THIS tracegate serve}. */
    public String execCommand() {
        return quoted(HARNESS.resolve("exec").toString()) + " " + quoted(directory.toString());
    }

    /** The host's copy of {@code /debug/vmlinux}. */
    public Path vmlinux() {
        return unchecked(() -> directory.resolve("vmlinux").toRealPath());
    }

    /** The host's copy of {@code /debug/tracegate_test.ko}. */
    public Path module() {
        return unchecked(() -> directory.resolve("tracegate_test.ko").toRealPath());
    }

    public String kernelLog() {
        return unchecked(() -> text(log).replace("\r\n", "\n"));
    }

    @Override
    public void close() {
        boot.destroy();
        boot.onExit().join();
        try (Stream<Path> files = Files.walk(directory)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(file);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private byte[] transfer(String script, Redirect input) {
        RawResult outcome = execute(script, input, DEFAULT_TIMEOUT);
        if (outcome.status != 0) {
            throw new AssertionError("cannot copy a file to or from the guest: " + outcome.err);
        }
        return outcome.out;
    }

    private RawResult execute(String script, Redirect input, Duration timeout) {
        return unchecked(() -> {
            Path out = Files.createTempFile(directory, "command", ".out");
            Path err = Files.createTempFile(directory, "command", ".err");
            Process process = new ProcessBuilder(
                            HARNESS.resolve("exec").toString(), directory.toString(), "sh", "-c", script)
                    .redirectInput(input)
                    .redirectOutput(out.toFile())
                    .redirectError(err.toFile())
                    .start();
            try {
                if (!process.waitFor(timeout)) {
                    throw failure("did not end within " + timeout.toSeconds() + " s", script, out, err);
                }
                if (process.exitValue() == HARNESS_FAILED) {
                    throw failure("was cut off", script, out, err);
                }
                return new RawResult(process.exitValue(), Files.readAllBytes(out), text(err));
            } finally {
                process.destroy();
                Files.delete(out);
                Files.delete(err);
            }
        });
    }

    private AssertionError failure(String problem, String script, Path out, Path err) throws IOException {
        List<String> logLines = kernelLog().lines().toList();
        List<String> lastLines = logLines.subList(Math.max(0, logLines.size() - LOG_LINES_SHOWN), logLines.size());
        String errors = text(err) + text(directory.resolve(COMPLAINTS));
        return new AssertionError("""
                a script in the guest %s:
                %s
                --- its output
                %s
                --- its errors
                %s
                --- the end of %s
                %s""".formatted(problem, script, text(out), errors, log, String.join("\n", lastLines)));
    }

    /** Unlike {@link Files#readString}, this accepts bytes that are not UTF-8. */
    private static String text(Path file) throws IOException {
        return new String(Files.readAllBytes(file), UTF_8);
    }

    private static String quoted(String word) {
        return "'" + word.replace("'", "'\\''") + "'";
    }

    private static <T> T unchecked(HostAction<T> action) {
        try {
            return action.perform();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new AssertionError("interrupted while waiting for the guest", e);
        }
    }

    private interface HostAction<T> {
        T perform() throws IOException, InterruptedException;
    }

    @SuppressWarnings("ArrayRecordComponent") // Private, and never compared.
    private record RawResult(int status, byte[] out, String err) {}
}
