package tracegate.arch.x86;

import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.dec.Decoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import tracegate.arch.x86.Instruction.Flow;

/** A stretch of code, decoded one instruction after another from a place where one is known to start. */
public record Disassembly(List<Instruction> instructions) {
    private static final int NOTRACK = 0x3e;
    /** How far a compiler may schedule the steps of a switch apart. */
    private static final int SWITCH_REACH = 6;
    /** The most instructions that Go takes to check for room on the stack. */
    private static final int STACK_CHECK = 5;

    public static Disassembly of(byte[] code, long address) {
        return from(code, address, address);
    }

    /** Decodes from {@code address}, but keeps only the instructions that end after {@code first}. */
    public static Disassembly from(byte[] code, long address, long first) {
        Decoder decoder = new Decoder(Long.SIZE, code, address);
        List<Instruction> kept = new ArrayList<>();
        for (long offset = 0; offset < code.length; offset = decoder.getIP() - address) {
            Instruction next = new Instruction(decoder.decode(), code, (int) offset);
            if (next.end() - first > 0 || !next.isValid()) {
                kept.add(next);
            }
        }
        return new Disassembly(List.copyOf(kept));
    }

    /** Empty also if something before it could not be decoded, after which the boundaries are guesses. */
    public Optional<Instruction> containing(long address) {
        return instructions.stream()
                .takeWhile(Instruction::isValid)
                .filter(each -> address - each.address() >= 0 && address - each.end() < 0)
                .findFirst();
    }

    public boolean isValid() {
        return instructions.stream().allMatch(Instruction::isValid);
    }

    public List<Instruction> withFlow(Flow flow) {
        return instructions.stream().filter(each -> each.flow() == flow).toList();
    }

    public LongStream jumpTargets() {
        return instructions.stream().filter(Instruction::isDirectJump).mapToLong(Instruction::target);
    }

    /** Whether its last instruction goes on into what follows. A call in that place is one that does not return. */
    public boolean fallsOffItsEnd() {
        return instructions.reversed().stream()
                .dropWhile(Instruction::doesNothing)
                .findFirst()
                .filter(last -> last.flow() == Flow.NEXT || last.flow() == Flow.CONDITIONAL_JUMP)
                .isPresent();
    }

    /** Whether a return instruction goes to an address that was just put on the stack, as a retpoline's does. */
    public boolean isDisguisedJump(Instruction ret) {
        int index = instructions.indexOf(ret);
        return index > 0 && instructions.get(index - 1).writesTopOfStack();
    }

    /** The globals whose addresses it takes, among which are the tables of its switches. */
    public LongStream addressesTaken() {
        return instructions.stream()
                .filter(each -> each.is(Mnemonic.LEA))
                .flatMapToLong(each -> each.global().stream())
                .distinct();
    }

    /** The numbers that it loads into registers, which are addresses too in code that is not position-independent. */
    public LongStream constants() {
        return instructions.stream().flatMapToLong(each -> each.immediate().stream());
    }

    /** The tables of addresses through which it jumps, in code that is not position-independent. */
    public LongStream absoluteTables() {
        return withFlow(Flow.INDIRECT_JUMP).stream().flatMapToLong(jump -> jump.table().stream());
    }

    /** The fixed addresses of all that it indexes. */
    public LongStream arraysOfPointers() {
        return instructions.stream().flatMapToLong(each -> each.table().stream());
    }

    /**
     * Where a Go function goes on once it has room on its stack. One that has none grows the stack, and then starts
     * again.
     */
    public Optional<Neighbours.Neighbour> pastStackCheck() {
        List<Instruction> check = instructions.stream().limit(STACK_CHECK).toList();
        boolean restarts = !check.isEmpty()
                && jumpTargets().anyMatch(target -> target == check.getFirst().address());
        return IntStream.range(0, restarts ? check.size() : 0)
                .filter(i -> i > 0
                        && check.get(i).flow() == Flow.CONDITIONAL_JUMP
                        && check.get(i - 1).is(Mnemonic.CMP))
                .mapToObj(i -> new Neighbours.Neighbour(
                        check.get(i).end(), Neighbours.writtenBy(check.subList(0, i)), Map.of()))
                .findFirst();
    }

    /** Whether it may keep variables below the stack pointer, as a function that calls nothing can. */
    boolean usesRedZone() {
        boolean isLeaf =
                withFlow(Flow.CALL).isEmpty() && withFlow(Flow.INDIRECT_CALL).isEmpty();
        return instructions.stream()
                .anyMatch(each -> each.reachesBelow(Register.RSP) || (isLeaf && each.reachesBelow(Register.RBP)));
    }

    /** Whether an indirect jump is surely a switch's: marked so, or through a table of 32-bit offsets. */
    public boolean isSwitch(Instruction jump) {
        int index = instructions.indexOf(jump);
        List<Instruction> earlier = instructions.subList(Math.max(0, index - SWITCH_REACH), index);
        return jump.hasPrefix(NOTRACK)
                || (jump.firstRegister() != 0
                        && earlier.stream().anyMatch(each -> each.is(Mnemonic.MOVSXD) || each.is(Mnemonic.CDQE))
                        && earlier.reversed().stream()
                                .filter(each -> each.firstRegister() == jump.firstRegister())
                                .findFirst()
                                .filter(each -> each.is(Mnemonic.ADD))
                                .isPresent());
    }
}
