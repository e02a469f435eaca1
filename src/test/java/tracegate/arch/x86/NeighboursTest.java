package tracegate.arch.x86;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import tracegate.arch.Disassembly;
import tracegate.arch.Neighbours;
import tracegate.arch.Neighbours.Access;
import tracegate.arch.Register;

class NeighboursTest {
    private static final String MOVE_TO_RAX = "c4e1f97ec0";
    private static final String LOCKED_ADD = "f0830701";

    @Test
    void takesTheNextInstructionIfNothingThatIsNeededChanges() {
        assertThat(nearest(MOVE_TO_RAX + "c3", 0, Access.NONE, X86Registers.RDI))
                .contains(new Neighbours.Neighbour(5, Set.of(X86Registers.RAX), Map.of()));
        assertThat(nearest(MOVE_TO_RAX + "c3", 0, Access.NONE, X86Registers.RAX))
                .isEmpty();
    }

    @Test
    void takesThePreviousOneOtherwise() {
        assertThat(nearest("31c9" + MOVE_TO_RAX + "c3", 1, Access.NONE, X86Registers.RAX)
                        .orElseThrow()
                        .address())
                .isZero();
        assertThat(nearest("31c9" + MOVE_TO_RAX + "c3", 1, Access.NONE, X86Registers.RAX, X86Registers.EFLAGS))
                .isEmpty();
    }

    @Test
    void knowsTheNumberThatIsLoadedBeforeASystemCall() {
        assertThat(nearest("b818000000 0f05 c3", 1, Access.NONE, X86Registers.RAX)
                        .orElseThrow()
                        .constants())
                .isEqualTo(Map.of(X86Registers.RAX, 24L));
    }

    @Test
    void takesNoneThatRunsMoreOftenOrLess() {
        assertThat(nearest(MOVE_TO_RAX + "90 75fd c3", 0, Access.NONE))
                .as("a loop starts there")
                .isEmpty();
        assertThat(nearest(MOVE_TO_RAX + "90 ffe0", 0, Access.NONE))
                .as("a switch may lead there")
                .isEmpty();
    }

    @Test
    void crossesAWriteOnlyIfThatIsAllowed() {
        assertThat(nearest(LOCKED_ADD + "c3", 0, Access.READS)).isEmpty();
        assertThat(nearest(LOCKED_ADD + "c3", 0, Access.WRITES)).isPresent();
    }

    private static Optional<Neighbours.Neighbour> nearest(String bytes, int index, Access access, Register... needed) {
        Disassembly code = ProbeHazardsTest.decode(bytes);
        return new Neighbours(code, code.jumpTargets().boxed().collect(Collectors.toSet()), false)
                .nearest(
                        code.instructions().get(index),
                        Set.of(needed),
                        access,
                        other -> code.uprobeHazard(other).isEmpty());
    }
}
