package tracegate.output.metrics;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.commons.io.function.IOSupplier;
import tracegate.platform.support.Failure;

/**
 * Answers {@code GET /metrics}, and nothing else. It always uses Prometheus' own text format: the client's server would agree on
 * OpenMetrics, which has no count for a histogram that has no sum.
 */
final class MetricsServer implements AutoCloseable {
    private static final String PATH = "/metrics";
    private static final int OK = 200;
    private static final int NOT_FOUND = 404;
    private static final int WRONG_METHOD = 405;
    private static final int NO_BODY = -1;
    private static final int THREADS = 8;

    private final HttpServer server;
    private final ExecutorService threads = Executors.newFixedThreadPool(
            THREADS, Thread.ofPlatform().name("scrape").daemon().factory());

    MetricsServer(InetSocketAddress address, IOSupplier<byte[]> text) {
        // The JDK would let a client that never finishes hold a thread for good.
        Map.of(
                        "sun.net.httpserver.maxReqTime",
                        "5",
                        "sun.net.httpserver.maxRspTime",
                        "30",
                        "jdk.httpserver.maxConnections",
                        "64")
                .forEach(System::setProperty);
        try {
            server = HttpServer.create(address, 0);
        } catch (IOException e) {
            throw Failure.of(
                    "cannot serve metrics at " + address.getHostString() + ":" + address.getPort(),
                    e,
                    "give a free port, and an address of this machine");
        }
        server.createContext("/", exchange -> answer(exchange, text));
        server.setExecutor(threads);
        server.start();
    }

    String url() {
        String host = server.getAddress().getAddress().getHostAddress();
        return "http://" + (host.contains(":") ? "[" + host + "]" : host) + ":"
                + server.getAddress().getPort() + PATH;
    }

    private static void answer(HttpExchange exchange, IOSupplier<byte[]> text) throws IOException {
        try (exchange) {
            if (!exchange.getRequestURI().getPath().equals(PATH)) {
                exchange.sendResponseHeaders(NOT_FOUND, NO_BODY);
            } else if (!exchange.getRequestMethod().equals("GET")) {
                exchange.sendResponseHeaders(WRONG_METHOD, NO_BODY);
            } else {
                byte[] body = text.get();
                exchange.getResponseHeaders().set("Content-Type", PrometheusTextFormatWriter.CONTENT_TYPE);
                exchange.sendResponseHeaders(OK, body.length);
                exchange.getResponseBody().write(body);
            }
        }
    }

    @Override
    public void close() {
        server.stop(0);
        threads.shutdownNow();
    }
}
