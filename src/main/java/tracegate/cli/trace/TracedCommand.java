package tracegate.cli.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import tracegate.engine.scope.TaskFilter;
import tracegate.platform.linux.ChildProcess;
import tracegate.platform.linux.Programs;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/** The command after {@code --}. */
public final class TracedCommand implements AutoCloseable {
    private static final int MAX_WORDS_SEARCHED = 32;
    private static final Duration PATIENCE = Duration.ofSeconds(1);
    private static final Duration MOMENT = Duration.ofMillis(100);
    private static final int SIGNALLED = 128;
    /** SIGHUP, SIGINT and SIGTERM. */
    private static final Set<Integer> ENDING_SIGNALS = Set.of(1, 2, 15);

    private final ChildProcess child;
    private final CompletableFuture<Integer> exit;

    /** {@code words} are the last arguments of this process, unless another machine has sent them. */
    TracedCommand(List<String> words, TaskFilter scope, Destination output) {
        Set<ChildProcess.Reserved> reserved = output.stream().isPresent()
                ? Set.of(ChildProcess.Reserved.values())
                : output.recordsToStandardOutput() ? Set.of(ChildProcess.Reserved.OUTPUT) : Set.of();
        List<String> exact =
                output.stream().isPresent() ? words.stream().map(Text::asBytes).toList() : exactBytes(words);
        // Searching here keeps failed calls of execve out of the trace.
        String program = programOf(exact)
                .map(Path::toString)
                .filter(US_ASCII.newEncoder()::canEncode)
                .orElse(exact.getFirst());
        child = scope.launch(() -> ChildProcess.start(program, exact, reserved));
        exit = CompletableFuture.supplyAsync(
                child::await,
                task -> Thread.ofPlatform().name("command").daemon().start(task));
    }

    /** The programs that the words name, also inside a script for a shell. The command may well start them, as env and sh do. */
    static List<Path> programsIn(List<String> words) {
        return words.stream()
                .flatMap(word -> Stream.of(word.split("[\\s;&|()]+", -1)))
                .filter(word -> !word.isEmpty())
                .distinct()
                .limit(MAX_WORDS_SEARCHED)
                .flatMap(word -> programOf(List.of(word)).stream())
                .toList();
    }

    /** Empty if there is no command, or only the kernel can find it. */
    private static Optional<Path> programOf(List<String> words) {
        return words.stream()
                .findFirst()
                .filter(US_ASCII.newEncoder()::canEncode)
                .flatMap(Programs::find);
    }

    /** Catches the usual mistake before anything is attached or replaced. Other names are left to the kernel. */
    public static void requireProgram(String name) {
        if (US_ASCII.newEncoder().canEncode(name) && Programs.find(name).isEmpty()) {
            throw new Failure(
                    "cannot start " + name + ": there is no such program",
                    "name an executable file, or a program on the PATH");
        }
    }

    /** Completes with the command's exit status. */
    CompletableFuture<Integer> exit() {
        return exit;
    }

    /**
     * The command's exit status if the command ended the run, and otherwise 0. Ctrl-C reaches both processes at once, and the
     * command may be gone before the JVM has passed the signal on, so a failure is not believed at once.
     */
    int statusUnless(CompletableFuture<?> interrupted) {
        int status = exit.getNow(0);
        Duration wait = status == 0 ? Duration.ZERO : ENDING_SIGNALS.contains(status - SIGNALLED) ? PATIENCE : MOMENT;
        return interrupted
                .thenApply(_ -> 0)
                .completeOnTimeout(status, wait.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    /** The JVM has replaced the bytes that its locale does not know, but the kernel still has them. */
    private static List<String> exactBytes(List<String> words) {
        try {
            List<String> all = List.of(
                    Files.readString(Path.of("/proc/self/cmdline"), ISO_8859_1).split("\0", -1));
            return all.subList(all.size() - 1 - words.size(), all.size() - 1);
        } catch (IOException e) {
            throw Failure.of("cannot read /proc/self/cmdline", e, "mount proc at /proc");
        }
    }

    /** Ends the command if the trace has ended first. */
    @Override
    public void close() {
        if (!exit.isDone()) {
            child.terminate();
            exit.copy()
                    .completeOnTimeout(0, PATIENCE.toMillis(), TimeUnit.MILLISECONDS)
                    .join();
        }
    }
}
