package tracegate.gdb.session;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MemoryAssignmentsTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "x",
                "p->x",
                "(p->x)",
                "a.b[i + 1].c",
                "*p",
                "*(long *) &jiffies",
                "*(long *) (p + 1)",
                "*(long *) $rdi",
                "((struct s *) $t)->pid",
                "f::x"
            })
    void findsAPlace(String value) {
        assertThat(MemoryAssignments.ofPlaces("teval $a = 1, $v = " + value + ", $b = 2"))
                .extracting(MemoryAssignments.Assignment::value)
                .containsExactly(value);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "$v = (long) p->x",
                "$v = (long) (p->x)",
                "$v = p->x + 0",
                "$v = *p * 2",
                "$v = &p->x",
                "$v = $w",
                "$v += p->x",
                "$v == p->x",
                "$v = -x",
                "$v = (a) * (b)"
            })
    void leavesValuesAlone(String text) {
        assertThat(MemoryAssignments.ofPlaces(text)).isEmpty();
    }
}
