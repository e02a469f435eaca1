package tracegate.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tracegate.testing.Outcome;
import tracegate.testing.Packets;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Malformed and oversized requests, to a stub with a small heap and little time. */
class LimitsIT {
    private static final String AT = ":ffffffff50000000:E:0:0";

    @Test
    void eachBadRequestGetsAnErrorAndTheConnectionLivesOn() {
        List<String> bad = List.of(
                "QTDP:1",
                "QTDP:zz:1:E:0:0",
                "QTDP:1" + AT + ":X2,02",
                "QTDP:1" + AT + ":X1,ff",
                "QTDP:1" + AT + ":X2,0227",
                "QTDP:-9:1:R1",
                "QTDV:1:0:0:abc",
                "QTFrame:pc:",
                "QTBuffer:size:ffffffffffffffff",
                "QTNotes:user:zz;",
                "m,",
                "qRcmd,7",
                "qTP:1");

        List<String> replies = serve(bad.stream()
                                .map(request -> Packets.frame(request) + Packets.frame("qAttached"))
                                .collect(joining())
                        + "$qAttached#00")
                .replies();

        assertThat(replies).hasSize(2 * bad.size() + 1).last().isEqualTo("E01");
        for (int i = 0; i < bad.size(); i++) {
            assertThat(replies.get(2 * i)).as(bad.get(i)).matches("(?s)(tracegate: .*remedy: .*)?E(01|\\..*)");
            assertThat(replies.get(2 * i + 1)).isEqualTo("1");
        }
    }

    @Test
    void aPacketFarLargerThanTheHeapIsRefused() {
        Served served = serve(Packets.frame("m" + "0".repeat(100 << 20)) + Packets.frame("qAttached"));

        assertThat(served.replies()).containsExactly("E01", "1");
        assertThat(served.errors()).contains("limit of 32768 bytes");
    }

    @Test
    void eachLimitIsNamed() {
        String longExpression = Packets.frame("QTDP:1" + AT + ":X2001," + "28".repeat(0x2001));
        String tooMany = IntStream.rangeClosed(1, 4097)
                .mapToObj(n -> Packets.frame("QTDP:" + Integer.toHexString(n) + AT))
                .collect(joining());
        String tooLong = IntStream.rangeClosed(1, 2000)
                .mapToObj(n -> Packets.frame("QTDPsrc:%x:ffffffff50000000:cmd:0:0:%s".formatted(n, "61".repeat(16000))))
                .collect(joining());

        assertThat(String.join(
                        "\n",
                        new LinkedHashSet<>(
                                serve(longExpression + tooMany + tooLong + Packets.frame("QTBuffer:size:80000000"))
                                        .replies())))
                .contains("the limit is 8192", "limit of 4096", "limit of 16 MiB", "limit of 2147483647");
    }

    private record Served(List<String> replies, String errors) {}

    private static Served serve(String wire) {
        Path input = Scratch.write("wire", Packets.frame("QStartNoAckMode") + wire);
        ProcessBuilder stub = new ProcessBuilder(
                "timeout",
                "60",
                Tracegate.LAUNCHER,
                "serve",
                "--pid",
                Long.toString(ProcessHandle.current().pid()));
        stub.environment().put("TRACEGATE_JAVA_OPTIONS", "-Xmx96m");
        Outcome outcome = Outcome.of(stub.redirectInput(input.toFile()));
        assertThat(input.toFile().delete()).isTrue();
        assertThat(outcome.status()).as(outcome.err()).isZero();
        List<String> replies = Packets.replies(outcome.out());
        return new Served(replies.subList(1, replies.size()), outcome.err());
    }
}
