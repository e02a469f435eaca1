package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Arrays;
import tracegate.arch.Register;
import tracegate.platform.linux.Pages;

/** The registers of one call on a stack, by DWARF's numbers. */
final class CallRegisters {
    /** Stands for a value that the sample does not give. It is no address. */
    static final long UNKNOWN = Long.MIN_VALUE;

    /** The return address of the outermost frame. */
    static final long NO_CALLER = 0;

    static final int FP = HOST.registers().framePointer().dwarfNumber();
    static final int SP = HOST.registers().stackPointer().dwarfNumber();
    static final int PC = HOST.registers().programCounter().dwarfNumber();

    private static final int[] PRESERVED =
            HOST.calls().preserved().stream().mapToInt(Register::dwarfNumber).toArray();

    /** Pointer authentication signs a return address in the bits above these. */
    private static final long ADDRESS_BITS = HOST.calls().link().isPresent() ? (1L << Pages.addressBits()) - 1 : -1;

    private final long[] registers = new long[PC + 1];
    private final StackMemory memory;
    private final boolean isInterrupted;
    private boolean isStackGuessed;

    private CallRegisters(StackMemory memory, boolean isInterrupted) {
        this.memory = memory;
        this.isInterrupted = isInterrupted;
        Arrays.fill(registers, UNKNOWN);
    }

    static CallRegisters innermost(UserSample sample) {
        CallRegisters frame = new CallRegisters(StackMemory.of(sample), !sample.isReturn());
        sample.registers().forEach((register, value) -> {
            if (register.dwarfNumber() >= 0 && register.dwarfNumber() <= PC) {
                frame.set(register.dwarfNumber(), value);
            }
        });
        return frame;
    }

    /** A caller of which nothing is known yet. */
    CallRegisters unknownCaller() {
        return new CallRegisters(memory, false);
    }

    /** A caller with this frame's values in the registers that a call preserves. */
    CallRegisters caller(boolean wasInterrupted) {
        CallRegisters caller = new CallRegisters(memory, wasInterrupted);
        for (int register : PRESERVED) {
            caller.registers[register] = registers[register];
        }
        return caller;
    }

    long get(int register) {
        return register >= 0 && register <= PC ? registers[register] : UNKNOWN;
    }

    CallRegisters set(int register, long value) {
        registers[register] = register == PC && value != UNKNOWN ? value & ADDRESS_BITS : value;
        return this;
    }

    /** Sets what a return would, with the return address in that slot. */
    CallRegisters returningThrough(long slot) {
        return set(PC, memory.word(slot)).set(SP, slot + Long.BYTES);
    }

    /** Says that the stack pointer may be higher, as where a function saves its return address at the bottom of its frame. */
    CallRegisters withGuessedStack() {
        isStackGuessed = HOST.calls().link().isPresent();
        return this;
    }

    boolean isStackGuessed() {
        return isStackGuessed;
    }

    long pc() {
        return registers[PC];
    }

    StackMemory memory() {
        return memory;
    }

    /** Whether the frame's pc is the next instruction to run, and not a return address. */
    boolean isInterrupted() {
        return isInterrupted;
    }
}
