package tracegate.gdb.rsp;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.gdb.rsp.Wire.hex;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.testing.Transcript;

/** What GDB asks about a run whose four frames are from tracepoints 1, 2, 1 and 2. */
class BrowsingTest {
    private static final List<String> RUN = List.of(
            "QTinit", "QTDV:9:0:0:" + hex("p_n"), "QTDP:1:1000:E:0:0", "QTDP:2:ffffffff81002000:E:0:0", "QTStart");

    @ParameterizedTest
    @CsvSource(textBlock = """
            3,                          F3T2
            4,                          F-1
            tdp:2,                      F1T2
            tdp:1,                      F2T1
            tdp:7,                      F-1
            pc:1000,                    F2T1
            range:1000:1000,            F2T1
            range:1001:ffffffffffffffff, F1T2
            outside:0:1000,             F1T2
            outside:0:ffffffffffffffff, F-1
            """)
    void searchesOnFromTheSelectedFrame(String query, String reply) {
        assertThat(afterRun("QTFrame:0", "QTFrame:" + query)).containsExactly("F0T1", reply);
    }

    @Test
    void aFailedSearchKeepsTheSelection() {
        assertThat(afterRun("QTFrame:2", "QTFrame:9", "m5000,1")).endsWith("a2");
    }

    @Test
    void registersThatWereNotCollectedAreUnavailable() {
        assertThat(afterRun("QTFrame:3", "g")).endsWith("0300000000000000" + "xx".repeat(156));
    }

    @Test
    void liveMemoryNeverStandsInForAFrames() {
        assertThat(afterRun("QTFrame:1", "m5000,8", "m6000,4", "QTFrame:ffffffff", "m5000,1", "m6000,4"))
                .containsExactly("F1T2", "a1", "E14", "OK", "E14", hex("live"));
    }

    @Test
    void aVariableIsTheSumOfItsCopiesOrTheFramesOwn() {
        assertThat(afterRun("qTV:9", "QTFrame:2", "qTV:9")).containsExactly("V2a", "F2T1", "V66");
    }

    @Test
    void saysWhatAFrameHolds() {
        assertThat(afterRun("QTFrame:0", "qXfer:traceframe-info:read::0,1000"))
                .endsWith(
                        "l<traceframe-info><memory start=\"0x5000\" length=\"1\"/><tvar id=\"9\"/></traceframe-info>");
    }

    @Test
    void lostFramesAreHitsAndAreNamedWhereverGdbLooks() {
        List<String> replies = afterRun("qTP:1:1000", "QTStop", "qTStatus", "qRcmd," + hex("stats"));

        assertThat(replies.get(0)).isEqualTo("V5:50");
        assertThat(replies.get(1)).contains("6 frames lost to a full ring").endsWith("OK");
        assertThat(replies.get(2).split(";", -1))
                .contains("tstop::0", "tframes:4", "notes:" + hex("[6 frames lost to a full ring]"));
        assertThat(new Transcript(replies.get(3)).stat("lost: ring full")).isEqualTo(6);
    }

    @Test
    void theMonitorDescribesTheFrameAndEachCopyOfAVariable() {
        assertThat(afterRun("QTFrame:3", "qRcmd," + hex("frame"), "qRcmd," + hex("variables")))
                .endsWith("time 5.000000003, CPU 1, thread 77\nOK", "$p_n = 40 2\nOK");
    }

    @Test
    void initialisingForgetsTheRun() {
        assertThat(afterRun("QTinit", "QTFrame:0", "qTfP")).containsExactly("OK", "F-1", "l");
    }

    private static List<String> afterRun(String... requests) {
        List<String> replies =
                Wire.replies(Stream.concat(RUN.stream(), Stream.of(requests)).toArray(String[]::new));
        assertThat(replies.subList(0, RUN.size())).containsOnly("OK");
        return replies.subList(RUN.size(), replies.size());
    }
}
