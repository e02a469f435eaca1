package tracegate.symfile;

import tracegate.x86.Register;

/** Where a value is. */
public sealed interface DwarfLocation {
    record InRegister(Register register) implements DwarfLocation {}

    /** The first 8 bytes in one register and the remaining {@code highSize} in another. */
    record InRegisterPair(Register low, Register high, int highSize) implements DwarfLocation {}

    /** At that distance above the stack pointer. */
    record OnStack(int offset) implements DwarfLocation {}

    record InMemory(long address) implements DwarfLocation {}

    record Unknown() implements DwarfLocation {}

    /** As a DWARF expression, which is empty for what GDB is to call optimized out. */
    default byte[] expression() {
        int opAddr = 0x03;
        int opReg0 = 0x50;
        int opBreg0 = 0x70;
        int opPiece = 0x93;
        ByteSink out = new ByteSink();
        switch (this) {
            case InRegister(Register register) -> out.u8(opReg0 + register.dwarfNumber());
            case InRegisterPair(Register low, Register high, int highSize) -> {
                out.u8(opReg0 + low.dwarfNumber()).u8(opPiece).uleb(Long.BYTES);
                out.u8(opReg0 + high.dwarfNumber()).u8(opPiece).uleb(highSize);
            }
            case OnStack(int offset) ->
                out.u8(opBreg0 + Register.RSP.dwarfNumber()).sleb(offset);
            case InMemory(long address) -> out.u8(opAddr).u64(address);
            case Unknown _ -> {}
        }
        return out.toArray();
    }
}
