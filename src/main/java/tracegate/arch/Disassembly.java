package tracegate.arch;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.Instruction.Flow;

/** A stretch of code, decoded one instruction after another from a place where an instruction is known to start. */
public interface Disassembly {
    /** The most instructions that Go takes to check for room on the stack. */
    int LONGEST_STACK_CHECK = 7;

    List<Instruction> instructions();

    /** Why a uprobe on one of the instructions would break the program or be refused, to complete "the instruction ...". */
    Optional<String> uprobeHazard(Instruction instruction);

    /** Why no trap of any kind may be on one of the instructions, not even a hardware breakpoint. */
    default Optional<String> trapHazard(Instruction instruction) {
        return Optional.empty();
    }

    /** Why the kernel refuses a kprobe on one of the instructions, where a hardware breakpoint does no harm. */
    default Optional<String> kprobeRefusal(Instruction instruction) {
        return Optional.empty();
    }

    /** The tables of its switches, and perhaps some that are none. */
    Stream<JumpTable> jumpTables();

    /** Whether a return instruction goes to an address that was just put on the stack, as a retpoline's does. */
    boolean isDisguisedJump(Instruction ret);

    /** Whether an indirect jump is surely that of a switch statement. */
    boolean isSwitch(Instruction jump);

    /** Where a call of this code ends up, if the code is a thunk: a few instructions that only jump on. */
    default Optional<Transfer> asThunk() {
        return instructions().stream()
                .findFirst()
                .filter(first -> first.isValid() && !first.isCall())
                .flatMap(Instruction::transfer);
    }

    /** The globals whose addresses the code takes. */
    LongStream addressesTaken();

    /** The numbers that the code loads into registers, which may be addresses if it is not position-independent. */
    LongStream constants();

    /** Where a Go function goes on once it has room on its stack. A function that lacks room grows the stack and starts again. */
    default Optional<Neighbours.Neighbour> pastStackCheck() {
        List<Instruction> check =
                instructions().stream().limit(LONGEST_STACK_CHECK).toList();
        boolean restarts = !check.isEmpty()
                && jumpTargets().anyMatch(target -> target == check.getFirst().address());
        return IntStream.range(1, restarts ? check.size() : 0)
                .filter(i -> check.get(i).flow() == Flow.CONDITIONAL_JUMP
                        && check.get(i - 1)
                                .writes()
                                .equals(Set.of(check.get(i).jumpTest().register())))
                .mapToObj(i -> new Neighbours.Neighbour(
                        check.get(i).end(), Neighbours.writtenBy(check.subList(0, i)), Map.of()))
                .findFirst();
    }

    /** Empty also if an earlier instruction could not be decoded, after which the boundaries are guesses. */
    default Optional<Instruction> containing(long address) {
        return instructions().stream()
                .takeWhile(Instruction::isValid)
                .filter(each -> address - each.address() >= 0 && address - each.end() < 0)
                .findFirst();
    }

    default boolean isValid() {
        return instructions().stream().allMatch(Instruction::isValid);
    }

    default List<Instruction> withFlow(Flow flow) {
        return instructions().stream().filter(each -> each.flow() == flow).toList();
    }

    default LongStream jumpTargets() {
        return instructions().stream().filter(Instruction::isDirectJump).mapToLong(Instruction::target);
    }

    /** Whether the last instruction goes on into what follows. A call in that place is taken never to return. */
    default boolean fallsOffItsEnd() {
        return instructions().reversed().stream()
                .dropWhile(Instruction::doesNothing)
                .findFirst()
                .filter(last -> last.flow() == Flow.NEXT || last.flow() == Flow.CONDITIONAL_JUMP)
                .isPresent();
    }

    /** The fixed addresses of all the arrays of pointers that the code indexes. */
    default LongStream arraysOfPointers() {
        return instructions().stream().flatMapToLong(each -> each.table().stream());
    }

    /** The slot through which the code jumps at once, as a stub of a procedure linkage table does. */
    default OptionalLong slotOfStub() {
        return instructions().stream()
                .dropWhile(Instruction::doesNothing)
                .limit(1)
                .filter(first -> first.flow() == Flow.INDIRECT_JUMP)
                .flatMapToLong(jump -> jump.global().stream())
                .findFirst();
    }

    /** For the start of a function: the address after its first two instructions, if those set the frame pointer. */
    default OptionalLong pastFrameSetup() {
        List<Instruction> setup = instructions().stream()
                .dropWhile(Instruction::doesNothing)
                .limit(2)
                .toList();
        StackDepth depth = StackDepth.after(setup);
        return depth.frame().isPresent() && depth.frame().equals(depth.stack())
                ? OptionalLong.of(setup.getLast().end())
                : OptionalLong.empty();
    }
}
