package tracegate.target.kernel;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Optional;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class EventTextTest {
    private static final String FORMAT = """
            name: example
            ID: 7
            format:
            \tfield:unsigned short common_type;\toffset:0;\tsize:2;\tsigned:0;

            \tfield:int number;\toffset:8;\tsize:4;\tsigned:1;
            \tfield:__data_loc char[] name;\toffset:12;\tsize:4;\tsigned:0;

            print fmt:\s""";

    private final EventText text = new EventText("", _ -> Optional.empty());

    @Test
    void followsTheEventsOwnFormat() {
        assertThat(textOf("\"%s is %d\", __get_str(name), REC->number", 3)).isEqualTo("ab is -5");
    }

    @Test
    void anIdThatTheKernelHasGivenToAnotherEventGetsTheNewFormat() {
        assertThat(textOf("\"old %d\", REC->number", 3)).isEqualTo("old -5");
        assertThat(textOf("\"new %d\", REC->number", 3)).isEqualTo("new -5");
        assertThat(textOf("\"old %d\", REC->number", 3)).isEqualTo("old -5");
    }

    @Test
    void showsFieldsWhereTheFormatCallsAKernelFunction() {
        assertThat(textOf("\"%s\", decode_somehow(p, REC->number)", 3)).isEqualTo("number=-5 name=ab");
    }

    @Test
    void showsFieldsRatherThanTakeAKernelVariableForZero() {
        assertThat(textOf("\"%lu\", jiffies - REC->number", 3)).isEqualTo("number=-5 name=ab");
    }

    @Tag("root")
    @Test
    void givesEnumeratorsTheirValues() {
        Kernel kernel = Kernel.running((_, _) -> new byte[0]);

        assertThat(kernel.format(kernel.event("timer:hrtimer_start").orElseThrow())
                        .text())
                .contains("{ 1, \"REL\" }")
                .doesNotContain("HRTIMER_MODE_REL");
    }

    @Test
    void readsNothingOutsideTheRecord() {
        assertThat(textOf("\"%s\", decode_somehow(p, REC->number)", 5000)).isEqualTo("number=-5 name=");
    }

    @Tag("root")
    @Test
    void formatsNearlyAllOfThisKernelsEvents() {
        String report = FormatCoverage.report();

        assertThat(FormatCoverage.shareIn(report)).as(report).isGreaterThanOrEqualTo(0.95);
    }

    private String textOf(String printFormat, int nameLength) {
        ByteBuffer record = ByteBuffer.allocate(19)
                .order(LITTLE_ENDIAN)
                .putInt(8, -5)
                .putInt(12, nameLength << 16 | 16)
                .put(16, "ab".getBytes(UTF_8));
        return new String(
                text.of(new EventSchema("test", EventFormat.parse(FORMAT + printFormat + "\n")), record), UTF_8);
    }
}
