package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Debian's debuginfod, serving the files in a folder. It listens on every address, so it runs in a network namespace with nothing but loopback. */
public final class DebugServer implements AutoCloseable {
    public static final String URL = "http://127.0.0.1:8002";

    private final Process process;
    private final Path log = Scratch.path("debuginfod.log");

    /** Returns once it can supply the debug file of {@code last}. */
    public DebugServer(Path folder, Path last) throws IOException {
        process = new ProcessBuilder(
                        "unshare",
                        "--net",
                        "sh",
                        "-c",
                        "busybox ip link set lo up && exec env -u DEBUGINFOD_URLS debuginfod -v -F -d :memory: -p 8002 \"$0\"",
                        folder.toString())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        String waiting = """
                until grep -q 'started http server' %s; do sleep 0.1; done
                until DEBUGINFOD_URLS=%s DEBUGINFOD_CACHE_PATH=$(mktemp -d -p %s) %s debuginfod-find debuginfo %s; do sleep 0.2; done
                """.formatted(log, URL, log.getParent(), String.join(" ", entering()), last);
        Outcome ready = Outcome.of("timeout", "100", "sh", "-c", waiting);
        assertThat(ready.status()).as(() -> ready.err() + log()).isZero();
    }

    /** The start of a command that can reach it. */
    public List<String> entering() {
        return List.of("nsenter", "--net=/proc/" + process.pid() + "/ns/net");
    }

    public long requests() {
        return log().lines().filter(line -> line.contains(" GET /")).count();
    }

    private String log() {
        try {
            return Files.readString(log);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
