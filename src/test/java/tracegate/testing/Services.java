package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.stream.Stream;

/** Guests with systemd and the container runtimes, and the ways to them from this machine. None has a network. */
public final class Services {
    public static final Duration PATIENCE = Duration.ofMinutes(15);

    private Services() {}

    /** One CPU, since several that take turns would have each change of the kernel's code wait for the other's turn. */
    public static Guest boot(String kernel, String... options) {
        Stream<String> usual = Stream.of(
                "--services",
                "--cpus",
                "1",
                "--append",
                "norandmaps",
                "--copy",
                "src/test/resources/services:/root/scripts");
        Guest guest =
                Guest.boot(kernel, Stream.concat(usual, Stream.of(options)).toArray(String[]::new));
        guest.load("overlay");
        return guest;
    }

    /** The output of a script that has to succeed. */
    public static String shell(Guest guest, String script) {
        Guest.Result result = guest.run("set -e\n" + script, PATIENCE);
        assertThat(result.status()).as("%s: %s", script, result).isZero();
        return result.out();
    }

    /** A script that starts a run in the background, and returns once that is tracing. Its output goes to /tmp/NAME, and its words to /tmp/NAME.said. */
    public static String starting(String name, String arguments) {
        return """
                tracegate %2$s > /tmp/%1$s 2> /tmp/%1$s.said &
                echo $! > /tmp/%1$s.pid
                until grep -q 'Ctrl-C\\|waiting.* for its' /tmp/%1$s.said; do kill -0 $! || { cat /tmp/%1$s.said >&2; exit 1; }; sleep 1; done
                """.formatted(name, arguments);
    }

    /** Ends a run that {@link #starting} has started, and gives what it printed and said. */
    public static Guest.Result end(Guest guest, String name) {
        return guest.run(
                "pid=$(cat /tmp/%1$s.pid); kill $pid; while kill -0 $pid 2> /dev/null; do sleep 1; done; cat /tmp/%1$s; cat /tmp/%1$s.said >&2"
                        .formatted(name),
                PATIENCE);
    }

    /** A port of this machine's loopback that leads to one of the guest's, until it is closed. */
    public static ServerSocket tunnel(Guest guest, int port) throws IOException {
        ServerSocket entrance = new ServerSocket(0, 0, InetAddress.getLoopbackAddress());
        Thread.ofPlatform().daemon().start(() -> {
            try {
                while (true) {
                    Socket client = entrance.accept();
                    Process relay = new ProcessBuilder(
                                    "sh", "-c", "exec " + guest.execCommand() + " nc 127.0.0.1 " + port)
                            .start();
                    pump(client.getInputStream(), relay.getOutputStream(), relay::destroy);
                    pump(relay.getInputStream(), client.getOutputStream(), client);
                }
            } catch (IOException _) {
                // The tunnel has been closed.
            }
        });
        return entrance;
    }

    private static void pump(InputStream from, OutputStream to, Closeable atEnd) {
        Thread.ofPlatform().daemon().start(() -> {
            try (atEnd) {
                byte[] buffer = new byte[1 << 16];
                for (int count = from.read(buffer); count >= 0; count = from.read(buffer)) {
                    to.write(buffer, 0, count);
                    to.flush();
                }
            } catch (IOException _) {
                // One side has hung up.
            }
        });
    }
}
