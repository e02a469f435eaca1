package tracegate.arch;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** One decoded instruction. */
public interface Instruction {
    /** Where execution goes after the instruction. */
    enum Flow {
        NEXT,
        JUMP,
        CONDITIONAL_JUMP,
        INDIRECT_JUMP,
        CALL,
        INDIRECT_CALL,
        RETURN,
        /** A trap, or bytes that are no instruction. */
        NOWHERE
    }

    Architecture architecture();

    long address();

    /** The address of the next instruction. */
    long end();

    byte[] bytes();

    boolean isValid();

    Flow flow();

    default boolean isDirectJump() {
        return flow() == Flow.JUMP || flow() == Flow.CONDITIONAL_JUMP;
    }

    default boolean isCall() {
        return flow() == Flow.CALL || flow() == Flow.INDIRECT_CALL;
    }

    /** A no-op, or the mark that indirect calls may land here. */
    boolean doesNothing();

    /** Where a direct jump or call leads. */
    long target();

    /** Where a jump or call leads, as far as the instruction itself says. Empty for a system call. */
    Optional<Transfer> transfer();

    /** What decides whether it is taken. Only a conditional jump is ever not taken. */
    JumpTest jumpTest();

    /** The address of the operand in memory, if that address is relative to the instruction, as a global's is. */
    OptionalLong global();

    /** The fixed address of the array of pointers that the instruction indexes. */
    OptionalLong table();

    /** An operand that is a number too large for a byte. */
    OptionalLong literal();

    /** Where the instruction stores, if that is at a fixed distance from a register. */
    List<StackDepth.Anchor> stores();

    Neighbours.Access access();

    /** The registers that may differ afterwards, apart from the program counter. */
    Set<Register> writes();

    /** What the register holds afterwards, by the registers and the memory before. Empty if that is not known. */
    default Optional<Formula> formulaOf(Register register) {
        return Optional.of(Formula.of(register)).filter(_ -> !writes().contains(register));
    }

    /** The register that is set to a constant, as before a system call, with that constant. */
    Map<Register, Long> constants();

    /** How many bits of the register the instruction computes with, or 0. */
    int bitsRead(Register register);

    StackDepth depthAfter(StackDepth before);

    /** What may be known afterwards. There are two answers where the instruction chooses by something that is not known. A call's own work is left out. */
    List<Valuation> effectOn(Valuation before);

    /** Why a kprobe here would break the kernel, to complete "the instruction ...". */
    Optional<String> kprobeHazard();

    /** Whether a uprobe here takes one trap. The kernel runs any other instruction from a copy, with a second trap after it. */
    boolean isEmulatedByUprobe();
}
