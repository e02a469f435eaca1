package tracegate.compiler.lang.abi;

import tracegate.arch.Register;

/** Where a value is. */
public sealed interface DwarfLocation {
    record InRegister(Register register) implements DwarfLocation {}

    /** The first 8 bytes in one register and the remaining {@code highSize} in another. */
    record InRegisterPair(Register low, Register high, int highSize) implements DwarfLocation {}

    /** At this offset above the stack pointer. */
    record OnStack(int offset) implements DwarfLocation {}

    /** At the address that the register has. */
    record PointedTo(Register register) implements DwarfLocation {}

    record InMemory(long address) implements DwarfLocation {}

    record Unknown() implements DwarfLocation {}
}
