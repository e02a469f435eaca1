package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.DebugServer;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** A stripped program whose DWARF, shared by dwz with another's, and source are only on a server. */
class DebuginfodIT {
    private static final Path FOLDER = Scratch.path("debuginfod");
    private static final Path PROGRAM = FOLDER.resolve("stripped");
    private static final String LOCAL =
            "trace %s:validate --lines --if 'size == 3' OPTIONS -- sh -c '%1$s validate < /dev/null >&2'"
                    .formatted(PROGRAM);

    private static DebugServer server;

    private final Path cache = Scratch.path("cache");

    @BeforeAll
    static void serve() throws IOException {
        Outcome build = Outcome.of("sh", "-ec", """
                mkdir -p $0/served $0/source; cp src/test/c/followed.c src/test/c/rounds.h $0/source; cd $0/served
                gcc -g -O0 -pthread -o program ../source/followed.c; gcc -g -O1 -pthread -o other ../source/followed.c
                strip -o ../stripped program; dwz -m shared.debug -M $0/served/shared.debug program other
                """, FOLDER.toString());
        assertThat(build.status()).as(build.err()).isZero();
        server = new DebugServer(FOLDER.resolve("served"), PROGRAM);
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    /** The command sees neither the source nor what the server has. */
    private Outcome run(List<String> network, String urls, String command) {
        ProcessBuilder builder = new ProcessBuilder(Stream.concat(
                        network.stream(),
                        Stream.of(
                                "unshare",
                                "--mount",
                                "sh",
                                "-ec",
                                "mount -t tmpfs none $0/source; mount -t tmpfs none $0/served; " + command,
                                FOLDER.toString()))
                .toList());
        builder.environment()
                .keySet()
                .removeIf(name -> name.toLowerCase(Locale.ROOT).endsWith("_proxy"));
        builder.environment()
                .putAll(Map.of(
                        "DEBUGINFOD_URLS", urls, "DEBUGINFOD_CACHE_PATH", cache.toString(), "DEBUGINFOD_TIMEOUT", "3"));
        return Outcome.of(builder);
    }

    private Outcome trace(List<String> network, String urls, String options) {
        return run(network, urls, Tracegate.LAUNCHER + " " + LOCAL.replace("OPTIONS", options));
    }

    @Test
    void linesLocalsAndTextComeFromTheServerOnceAndOnlyWhenAsked() {
        long before = server.requests();
        assertThat(trace(server.entering(), DebugServer.URL, "").err())
                .contains("there is no function validate", "build it with -g");
        assertThat(server.requests()).isEqualTo(before);

        Outcome first = trace(server.entering(), DebugServer.URL, "--debuginfod");
        assertThat(first.out())
                .as(first.err())
                .contains("followed.c:", "=> size=3 flags=2", "int whole = half * 2;", "total=7");
        assertThat(first.err())
                .contains("fetching the debug file of " + PROGRAM, "shares", "fetching " + FOLDER)
                .doesNotContain("Linux", "\033");

        Outcome offline = trace(List.of("unshare", "--net"), DebugServer.URL, "--debuginfod");
        assertThat(offline.out()).contains("int whole = half * 2;", "total=7");
        assertThat(offline.err()).doesNotContain("fetch");
    }

    @Test
    void aStackIsNamedFromWhatWasFetched() {
        assertThat(trace(server.entering(), DebugServer.URL, "--debuginfod --collect '$ubt'")
                        .out())
                .contains("perform+0x", "main+0x");
    }

    @Test
    void aServerThatIsMissingOrSilentIsNamedAndWaitedForOnce() throws IOException {
        assertThat(trace(List.of("unshare", "--net"), DebugServer.URL, "--debuginfod")
                        .err())
                .containsOnlyOnce("cannot fetch the debug file of " + PROGRAM)
                .contains("there is no function validate");
        try (ServerSocket silent = new ServerSocket(0, 8, InetAddress.getLoopbackAddress())) {
            assertThat(trace(List.of(), "http://127.0.0.1:" + silent.getLocalPort(), "--debuginfod")
                            .err())
                    .containsOnlyOnce("DEBUGINFOD_TIMEOUT")
                    .contains("there is no function validate");
        }
        CommandsIT.assertComplains(trace(List.of(), "", "--debuginfod"), "--preserve-env=DEBUGINFOD_URLS");
    }

    @Test
    void aBuildThatNoServerHasIsNamed() {
        assertThat(run(
                                server.entering(),
                                DebugServer.URL,
                                Tracegate.LAUNCHER + " trace /usr/bin/true:main --debuginfod -- true")
                        .err())
                .contains(
                        "no server in DEBUGINFOD_URLS has the debug file of /usr/bin/true", "install coreutils-dbgsym");
    }

    @ParameterizedTest
    @CsvSource({"served/other, its build id is", "source/rounds.h, it is no whole ELF file", "stripped, it has no DWARF"
    })
    void aWrongFileIsNeitherUsedNorKept(String given, String fault) throws IOException {
        HttpServer wrong = serverOf(Files.readAllBytes(FOLDER.resolve(given)), 1);
        try {
            assertThat(trace(List.of(), urlOf(wrong), "--debuginfod").err())
                    .contains("is not used: " + fault, "there is no function validate");
        } finally {
            wrong.stop(0);
        }
        assertThat(trace(server.entering(), DebugServer.URL, "--debuginfod").out())
                .contains("total=7");
    }

    @Test
    void aSlowDownloadHasABarOnATerminal() throws IOException {
        HttpServer slow = serverOf(new byte[2_000_000], 4);
        try {
            String command = "script -qec '%s explain %s:validate --debuginfod' /dev/null"
                    .formatted(Tracegate.LAUNCHER, PROGRAM);
            assertThat(run(List.of(), urlOf(slow), command).out()).containsPattern("\\[#+ +] [01]\\.\\d of 2\\.0 MB");
        } finally {
            slow.stop(0);
        }
    }

    /** It gives the same bytes to every request, in so many pieces, half a second apart. */
    private static HttpServer serverOf(byte[] content, int pieces) throws IOException {
        HttpServer http = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        http.createContext("/", exchange -> {
            try (exchange) {
                exchange.sendResponseHeaders(200, content.length);
                for (int piece = 0; piece < pieces; piece++) {
                    LockSupport.parkNanos(piece == 0 ? 0 : 500_000_000);
                    exchange.getResponseBody().write(content, content.length / pieces * piece, content.length / pieces);
                    exchange.getResponseBody().flush();
                }
            }
        });
        http.start();
        return http;
    }

    private static String urlOf(HttpServer http) {
        return "http://127.0.0.1:" + http.getAddress().getPort();
    }
}
