package tracegate.output.metrics;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tracegate.platform.support.Failure;

/** What follows {@code --metrics}. */
public sealed interface MetricsTarget {
    Pattern ADDRESS = Pattern.compile("(?:(\\[[^/]+]|[^/:]*):)?(\\d+)");
    int HIGHEST_PORT = 65535;

    record InFile(Path path) implements MetricsTarget {}

    record Served(InetSocketAddress address) implements MetricsTarget {}

    static MetricsTarget of(String text) {
        Matcher parts = ADDRESS.matcher(text);
        if (!parts.matches()) {
            if (text.isEmpty() || text.equals("-") || (text.contains(":") && !text.contains("/"))) {
                throw new Failure(
                        "--metrics '" + text + "' is neither a file nor ADDRESS:PORT",
                        "write it as in 9435, 0.0.0.0:9435, [::1]:9435 or ./tracegate.prom");
            }
            return new InFile(Path.of(text));
        }
        if (parts.group(2).length() > 5 || Integer.parseInt(parts.group(2)) > HIGHEST_PORT) {
            throw new Failure("--metrics " + text + ": there is no such port", "give one up to " + HIGHEST_PORT);
        }
        int port = Integer.parseInt(parts.group(2));
        // A manifest writes brackets around an address whose family it does not know.
        String host = Objects.requireNonNullElse(parts.group(1), "").replaceAll("[\\[\\]]", "");
        return new Served(
                host.isEmpty()
                        ? new InetSocketAddress(InetAddress.getLoopbackAddress(), port)
                        : new InetSocketAddress(host, port));
    }
}
