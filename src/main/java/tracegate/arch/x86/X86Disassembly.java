package tracegate.arch.x86;

import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.dec.Decoder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.arch.Instruction.Flow;
import tracegate.arch.JumpTable;

/** Knows the sequences that compilers for x86-64 emit. */
record X86Disassembly(List<X86Instruction> decoded) implements Disassembly {
    private static final int NOTRACK = 0x3e;
    /** How far a compiler may schedule the steps of a switch apart. */
    private static final int SWITCH_REACH = 6;

    static X86Disassembly from(byte[] code, long address, long first) {
        Decoder decoder = new Decoder(Long.SIZE, code, address);
        List<X86Instruction> kept = new ArrayList<>();
        for (long offset = 0; offset < code.length; offset = decoder.getIP() - address) {
            X86Instruction next = new X86Instruction(decoder.decode(), code, (int) offset);
            if (next.end() - first > 0 || !next.isValid()) {
                kept.add(next);
            }
        }
        return new X86Disassembly(List.copyOf(kept));
    }

    @Override
    public List<Instruction> instructions() {
        return Collections.unmodifiableList(decoded);
    }

    @Override
    public Optional<String> uprobeHazard(Instruction instruction) {
        return ProbeHazards.ofUprobe((X86Instruction) instruction, this);
    }

    @Override
    public boolean isDisguisedJump(Instruction ret) {
        int index = decoded.indexOf(ret);
        return index > 0 && decoded.get(index - 1).writesTopOfStack();
    }

    @Override
    public LongStream addressesTaken() {
        return decoded.stream()
                .filter(each -> each.is(Mnemonic.LEA))
                .flatMapToLong(each -> each.global().stream())
                .distinct();
    }

    @Override
    public LongStream constants() {
        return decoded.stream().flatMapToLong(each -> each.immediate().stream());
    }

    @Override
    public Stream<JumpTable> jumpTables() {
        return Stream.concat(
                addressesTaken()
                        .mapToObj(table -> new JumpTable(table, Integer.BYTES, true, 0, table, JumpTable.MAX_CASES)),
                withFlow(Flow.INDIRECT_JUMP).stream()
                        .flatMapToLong(jump -> jump.table().stream())
                        .mapToObj(table -> new JumpTable(table, Long.BYTES, false, 0, 0, JumpTable.MAX_CASES)));
    }

    /** Whether the function may keep variables below the stack pointer, as a function that calls nothing can. */
    boolean usesRedZone() {
        boolean isLeaf =
                withFlow(Flow.CALL).isEmpty() && withFlow(Flow.INDIRECT_CALL).isEmpty();
        return decoded.stream()
                .anyMatch(
                        each -> each.reachesBelow(X86Registers.RSP) || (isLeaf && each.reachesBelow(X86Registers.RBP)));
    }

    /** The jump of a switch has the prefix notrack, or goes through a table of 32-bit offsets. */
    @Override
    public boolean isSwitch(Instruction indirect) {
        X86Instruction jump = (X86Instruction) indirect;
        int index = decoded.indexOf(jump);
        List<X86Instruction> earlier = decoded.subList(Math.max(0, index - SWITCH_REACH), index);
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
