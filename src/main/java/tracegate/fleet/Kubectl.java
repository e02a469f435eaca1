package tracegate.fleet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tracegate.platform.bpf.Link;
import tracegate.platform.linux.Programs;
import tracegate.platform.support.Failure;

/** The user's kubectl, with its own configuration. {@code namespace} is where Tracegate's pods go, if not in the context's. */
public record Kubectl(Path program, Optional<String> namespace) {
    private static final Duration PAUSE_BETWEEN_WATCHES = Duration.ofSeconds(2);

    public static Optional<Kubectl> find(Optional<String> namespace) {
        return Programs.find("kubectl").map(program -> new Kubectl(program, namespace));
    }

    List<String> command(String... arguments) {
        return Stream.of(
                        Stream.of(program.toString()),
                        namespace.stream().map("--namespace="::concat),
                        Stream.of(arguments))
                .flatMap(words -> words)
                .toList();
    }

    /**
     * Gives its output. {@code doing} is such as "cannot list the nodes".
     *
     * @throws CancellationException if {@code interrupted} completes first
     */
    String run(String doing, CompletableFuture<?> interrupted, byte[] input, String... arguments) {
        Process process = Subprocesses.start(command(arguments));
        CompletableFuture<String> errors = textOf(process.errorReader(UTF_8));
        CompletableFuture<String> output = textOf(process.inputReader(UTF_8));
        try (OutputStream in = process.getOutputStream()) {
            in.write(input);
        } catch (IOException _) {
            // kubectl has given up early, and says why.
        }
        CompletableFuture.anyOf(process.onExit(), interrupted).join();
        if (process.isAlive()) {
            Subprocesses.kill(process);
            throw new CancellationException();
        }
        if (process.exitValue() != 0) {
            throw new Failure(
                    doing + ": " + lastLineOf(errors.join()).orElse("kubectl failed"),
                    "check kubectl's context, and that it has the rights that the manual's page on fleets lists");
        }
        return output.join();
    }

    private static Optional<String> lastLineOf(String text) {
        return text.strip().lines().reduce((_, last) -> last);
    }

    private static CompletableFuture<String> textOf(BufferedReader in) {
        return CompletableFuture.supplyAsync(
                () -> in.lines().collect(joining("\n")),
                task -> Thread.ofPlatform().name("kubectl").daemon().start(task));
    }

    /**
     * Gives the listener some fields of each pod that is chosen, now and whenever the pod changes, until the result is closed. The server
     * ends a watch now and then, and it is begun again.
     *
     * @param fields paths in a pod, such as ".spec.nodeName"
     * @param complaints gets what kubectl says is wrong
     */
    Link watchPods(
            List<String> choice, List<String> fields, Consumer<List<String>> listener, Consumer<String> complaints) {
        // kubectl would turn tabs into spaces.
        String template = fields.stream()
                .map(field -> "{" + field + "}")
                .collect(joining("=", "--output=jsonpath=", "{\"\\n\"}"));
        // The shell ends the watch when its input ends, so that none outlives a Tracegate that is killed.
        List<String> watch = Stream.of(
                        List.of(
                                "/bin/sh",
                                "-c",
                                "exec 3<&0; \"$@\" & watch=$!; (read -r _ <&3; kill -9 $watch) >/dev/null 2>&1 & wait $watch; kill -9 $!",
                                "tracegate"),
                        command("get", "pods", "--watch", template),
                        choice)
                .flatMap(List::stream)
                .toList();
        CompletableFuture<Boolean> closed = new CompletableFuture<>();
        Thread.ofPlatform().name("pods").daemon().start(() -> {
            while (!closed.isDone()) {
                Process process = Subprocesses.start(watch);
                var _ = CompletableFuture.anyOf(closed, process.onExit()).thenRun(() -> Subprocesses.kill(process));
                CompletableFuture<String> errors = textOf(process.errorReader(UTF_8));
                process.inputReader(UTF_8)
                        .lines()
                        .map(line -> List.of(line.split("=", -1)))
                        .filter(values -> values.size() == fields.size())
                        .forEach(listener);
                lastLineOf(errors.join()).filter(_ -> !closed.isDone()).ifPresent(complaints);
                LockSupport.parkNanos(PAUSE_BETWEEN_WATCHES.toNanos());
            }
        });
        return () -> closed.complete(true);
    }
}
