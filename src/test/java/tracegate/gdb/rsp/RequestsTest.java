package tracegate.gdb.rsp;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.gdb.rsp.Wire.hex;
import static tracegate.gdb.rsp.Wire.replies;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What GDB asks before there is a run. */
class RequestsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            qAttached                   | 1
            qOffsets                    | TextSeg=ffffffff81000000
            m6000,4                     | 6c697665
            m9000,4                     | E14
            m6000                       | E01
            qTV:63                      | U
            QTFrame:0                   | F-1
            vMustReplyEmpty             | ''
            qXfer:auxv:read::0,100      | ''
            qXfer:libraries:read::1,7   | mlibrary
            qXfer:libraries:read::999,7 | l
            """)
    void answers(String request, String reply) {
        assertThat(replies(request)).containsExactly(reply);
    }

    @Test
    void offersTracingButNoDisconnectedRunToAGdbThatCannotReturn() {
        assertThat(replies("qSupported:xmlRegisters=i386").getFirst().split(";", -1))
                .contains("PacketSize=8000", "ConditionalTracepoints+", "StaticTracepoints+", "tracenz+")
                .doesNotContain("DisconnectedTracing+");
    }

    @ParameterizedTest
    @ValueSource(strings = {"M6000,1:00", "P0=0000000000000000", "G00", "Z0,1000,1", "Z2,6000,4"})
    void refusesToWriteOrToStop(String request) {
        assertThat(replies(request)).containsExactly("E01");
    }

    @Test
    void escapesALibrarysNameForXmlAndForTheWire() {
        assertThat(replies("qXfer:libraries:read::0,1000"))
                .containsExactly("l<library-list><library name=\"/lib/a&amp;b}\3.so\">"
                        + "<segment address=\"0x7000\"/></library></library-list>");
    }

    @Test
    void listsMarkers() {
        assertThat(replies("qTfSTM", "qTsSTM")).containsExactly("m1000:" + hex("a:b") + ":", "l");
    }

    @Test
    void hidesTheMarkerAtAnAddressFromAGdbThatWouldCrashOnIt() {
        assertThat(replies("qTSTMat:1000")).containsExactly("l");
    }

    @Test
    void givesADefinitionBackAsItWasSent() {
        assertThat(replies(
                        "QTDP:2:1000:D:0:5:X3,220127-",
                        "QTDP:-2:1000:R01",
                        "QTDPsrc:2:1000:at:0:4:" + hex("main"),
                        "qTfP",
                        "qTsP",
                        "qTsP",
                        "qTsP",
                        "qTsP"))
                .containsExactly(
                        "OK",
                        "OK",
                        "OK",
                        "T2:1000:D:0:5:X3,220127",
                        "A2:1000:R01",
                        "Z2:1000:at:0:4:" + hex("main"),
                        "V2:1000:0:0",
                        "l");
    }

    @Test
    void givesAVariableBackWithItsSign() {
        assertThat(replies("QTinit", "QTDV:9:ffffffffffffffff:0:" + hex("n"), "qTfV", "qTsV"))
                .endsWith("9:ffffffffffffffff:0:" + hex("n"), "l");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            QTDP:1:1000:E:10000:0     | while-stepping
            QTDP:1:1000:E:0:0junk     | expected the end
            QTDP:-1:1000:R01          | no location at 0x1000
            QTDP:1:1000:E:0:0:X2,0227 | tracepoint 1
            QTDP:1:1000:E:0:0:X9,22   | tracepoint 1
            """)
    void refusesABadDefinitionWithItsReasonAndKeepsNothing(String request, String reason) {
        assertThat(replies(request, "qTfP"))
                .satisfiesExactly(
                        refusal -> assertThat(refusal).contains(reason, "remedy: ", "\nE."),
                        definitions -> assertThat(definitions).isEqualTo("l"));
    }

    @Test
    void theStatusRepeatsTheSettings() {
        assertThat(replies(
                                "QTBuffer:circular:1",
                                "QTDisconnected:1",
                                "QTNotes:user:" + hex("me") + ";notes:" + hex("née") + ";",
                                "qTStatus")
                        .getLast()
                        .split(";", -1))
                .startsWith("T0", "tnotrun:0", "tframes:0")
                .contains("circular:1", "disconn:1", "username:" + hex("me"), "notes:" + hex("née"));
    }
}
