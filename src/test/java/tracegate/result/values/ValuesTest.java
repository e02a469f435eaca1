package tracegate.result.values;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.result.values.Hits.INT;
import static tracegate.testing.Bytecode.expression;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tracegate.output.recording.BytecodeReadings;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.EventSchema;

/** From a frame's bytes to the text of a value. */
class ValuesTest {
    private static final CType SHADE = new CType.Enumeration(new CType.Int(4, true), Map.of(-2L, "DARK"));

    @ParameterizedTest
    @CsvSource(textBlock = """
            1,  true,  80,                                -128
            1,  false, 80,                                128
            2,  true,  feff,                              -2
            4,  false, ffffffff,                          4294967295
            8,  true,  0000000000000080,                  -9223372036854775808
            8,  false, ffffffffffffffff,                  18446744073709551615
            16, true,  0000000000000000 ffffffffffffffff, -18446744073709551616
            16, false, 0000000000000000 0000000000000080, 170141183460469231731687303715884105728
            """)
    void integers(int size, boolean signed, String bytes, String text) {
        assertThat(textOf(Hits.of(new CType.Int(size, signed), bytes))).isEqualTo(text);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            4,  cdcccc3d,                           0.1
            8,  00000000000004c0,                   -2.5
            16, 00000000000000a0 ff3f 000000000000, 1.25
            16, 0000000000000080 ffff 000000000000, -Infinity
            16, 00000000000000c0 ff7f 000000000000, NaN
            """)
    void floatingPoint(int size, String bytes, String text) {
        assertThat(textOf(Hits.of(new CType.Real(size), bytes))).isEqualTo(text);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            68 69 00 78,    "hi"
            00,             ""
            68 69,          "hi"...
            c3a9 00,        "é"
            ff c3 00,       "\\xff\\xc3"
            22 5c 0a 00,    "\\"\\\\\\n"
            1b 5b 32 4a 00, "\\x1b[2J"
            """)
    void strings(String bytes, String text) {
        assertThat(textOf(Hits.ofString(bytes))).isEqualTo(text);
    }

    @Test
    void aFullArrayOfCharIsNotCut() {
        assertThat(textOf(Hits.of(new CType.Chars(2), "68 69 21"))).isEqualTo("\"hi\"");
    }

    @Test
    void anEnumeratorWithNoNameIsItsNumber() {
        assertThat(textOf(Hits.of(new CType.Array(SHADE, 2), "feffffff fdffffff")))
                .isEqualTo("{DARK, -3}");
    }

    @Test
    void bitfieldsKeepTheirSignAndMayStraddleBytes() {
        CType bits = new CType.Struct(
                3,
                List.of(
                        new CType.Member("low", 0, 3, new CType.Int(4, false)),
                        new CType.Member("across", 3, 9, INT),
                        new CType.Member("off", 12, 1, new CType.Bool(1)),
                        new CType.Member("shade", 13, 4, SHADE)));

        assertThat(textOf(Hits.of(bits, "bf cf ff"))).isEqualTo("{low = 7, across = -9, off = false, shade = DARK}");
    }

    @Test
    void membersAreAtTheirOffsetsInEachElement() {
        CType padded = new CType.Struct(
                4,
                List.of(
                        new CType.Member("a", 0, 0, CType.Int.BYTE),
                        new CType.Member("b", 16, 0, new CType.Int(2, true))));

        assertThat(textOf(Hits.of(new CType.Array(padded, 2), "01 ee 0200 03 ee fcff")))
                .isEqualTo("{{a = 1, b = 2}, {a = 3, b = -4}}");
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            const16 0x5000; ref8; const8 2; mul; end, 42
            const64 0x1ffffffff; end,                 -1
            const16 0x5000; ref16; end,               <unavailable>
            const16 0x5001; ref8; end,                <unavailable>
            reg 0; end,                               <unavailable>
            getv 9; end,                              <unavailable>
            """)
    void bytecodeSeesOnlyWhatTheFrameHolds(String code, String text) {
        assertThat(textOf(Hits.ofMemory(BytecodeReadings.computed(INT, expression(code)), "15")))
                .isEqualTo(text);
    }

    @Test
    void whatWasNotCollectedWholeIsUnavailable() {
        assertThat(List.of(
                        Hits.of(INT, "010203"),
                        Hits.ofFailedStack(),
                        Hits.ofMemory(BytecodeReadings.stringAt(expression("const8 0; end")), "6800")))
                .extracting(ValuesTest::textOf)
                .containsOnly("<unavailable>");
    }

    @Test
    void aRecordHasItsOwnFieldsButNotTheCommonOnes() {
        EventSchema event = new EventSchema("demo", EventFormat.parse("""
                name: event
                ID: 1
                format:
                field:unsigned short common_type; offset:0; size:2; signed:0;
                field:int error; offset:8; size:4; signed:1;
                field:__data_loc char[] path; offset:12; size:4; signed:0;
                field:u16 ports[2]; offset:16; size:4; signed:0;
                print fmt: ""
                """));

        Hit hit = Hits.ofRecord(event, "0100000000000000 feffffff 14000300 5000bb01 2f6100");

        assertThat(Hits.TEXT.of(((Datum.EventData) hit.values().getFirst()).fields()))
                .isEqualTo("{error = -2, path = \"/a\", ports = {80, 443}}");
    }

    private static String textOf(Hit hit) {
        return Hits.TEXT.of(hit.values().getFirst());
    }
}
