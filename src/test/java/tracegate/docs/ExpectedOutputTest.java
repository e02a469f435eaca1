package tracegate.docs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExpectedOutputTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            7529.360230 [000] wc/13275 a:b: fd=3         | 12.000001 [017] wc/9 a:b: fd=3
            {"time":7625422,"cpu":1,"tid":15141,"n":3}   | {"time":8,"cpu":0,"tid":2,"n":3}
            time 7559.247207812, CPU 0, thread 14234     | time 1.000000002, CPU 3, thread 7
            task->pid = 14234                            | task->pid = 7
            sig=10 comm=bash pid=14234                   | sig=10 comm=bash pid=7
            file->f_inode->i_ino = 11314                 | file->f_inode->i_ino = 12
            Tracepoint 1 at 0xffffffff5caa1d40           | Tracepoint 1 at 0xffffffff50000010
            schedule+0x23                                | schedule+0x1b0
            1829    sched:sched_switch@__schedule        | 977     sched:sched_switch@__schedule
            """)
    void acceptsOtherTimesIdsAndAddresses(String shown, String printed) {
        assertThat(matches(shown, printed)).isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            tracegate: 1 hit, 1 frame; 0 lost            | tracegate: 1 hit, 1 frame; 500 lost
            tracegate: 3 hits, 3 frames; 0 lost          | tracegate: 4 hits, 4 frames; 0 lost
            1.000000 [000] cat/5 a:b: ret=-21            | 1.000000 [000] cat/5 a:b: ret=21
            1.000000 [000] cat/5 a:b: ret=0              | 1.000000 [000] java/5 a:b: ret=0
            1.000000 [000] cat/5 a:b: path="/dev/1"      | 1.000000 [000] cat/5 a:b: path="/dev/2"
            1.000000 [000] cat/5 a:b:                    | 1.000 [0] cat/5 a:b:
            pid=14234                                    | pid=-14234
            pid=14234                                    | pid=0
            rapid=1                                      | rapid=2
            ratio=0.100000                               | ratio=0.200000
            {"time":7625422}                             | {"time":null}
            buf=0x7ffd9cb9c871                           | buf=0x0
            flags=0x80000                                | flags=0x80001
            Tracepoint 1 at 0xffffffff5caa1d40           | Tracepoint 2 at 0xffffffff5caa1d40
            at fs/read_write.c:453                       | at fs/read_write.c:454
            64 .. 127     1 #####                        | 64 .. 127     1 ####
            64 .. 127     1 #####                        | 64 .. 127 1 #####
            """)
    void rejectsAnyOtherDifference(String shown, String printed) {
        assertThat(matches(shown, printed)).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"a;b, b;a", "a;b, a;b;c", "a;b, c;a;b", "a;b, a;c;b", "a;b, a", "a, a;a", "a;a, a"})
    void rejectsLinesThatAreReorderedAddedOrMissing(String shown, String printed) {
        assertThat(matches(shown.split(";", -1), printed.split(";", -1))).isFalse();
    }

    @ParameterizedTest
    @CsvSource({
        "a;...;d, a;b;c;d, true",
        "...;b;c, a;b;x;b;c, true",
        "a;    ..., a;b, true",
        "a;...;b, a;b, false",
        "a;...;c, a;b;c;d, false",
        "a;...;c, c;b;a, false",
        "a ..., a b, false"
    })
    void dotsStandForWholeLinesAtTheirOwnPlace(String shown, String printed, boolean accepted) {
        assertThat(matches(shown.split(";", -1), printed.split(";", -1))).isEqualTo(accepted);
    }

    @Test
    void aCommandThatShowsNothingMustPrintNothing() {
        ExpectedOutput nothing = new ExpectedOutput(List.of());

        assertThat(nothing.matches(List.of())).isTrue();
        assertThat(nothing.matches(List.of("No symbol \"x\" in current context.")))
                .isFalse();
    }

    private static boolean matches(String shown, String printed) {
        return new ExpectedOutput(List.of(shown)).matches(List.of(printed));
    }

    private static boolean matches(String[] shown, String[] printed) {
        return new ExpectedOutput(List.of(shown)).matches(List.of(printed));
    }
}
