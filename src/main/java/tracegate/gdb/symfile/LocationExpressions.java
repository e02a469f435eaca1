package tracegate.gdb.symfile;

import static tracegate.arch.known.Architectures.HOST;

import tracegate.arch.Register;
import tracegate.compiler.lang.abi.DwarfLocation;

/** Writes where a value is as a DWARF expression. */
final class LocationExpressions {
    private static final int OP_ADDR = 0x03;
    private static final int OP_REG0 = 0x50;
    private static final int OP_BREG0 = 0x70;
    private static final int OP_PIECE = 0x93;

    private LocationExpressions() {}

    /** The expression is empty for what GDB is to call optimized out. */
    static byte[] of(DwarfLocation location) {
        ByteSink out = new ByteSink();
        switch (location) {
            case DwarfLocation.InRegister(Register register) -> out.u8(OP_REG0 + register.dwarfNumber());
            case DwarfLocation.InRegisterPair(Register low, Register high, int highSize) -> {
                out.u8(OP_REG0 + low.dwarfNumber()).u8(OP_PIECE).uleb(Long.BYTES);
                out.u8(OP_REG0 + high.dwarfNumber()).u8(OP_PIECE).uleb(highSize);
            }
            case DwarfLocation.PointedTo(Register register) ->
                out.u8(OP_BREG0 + register.dwarfNumber()).sleb(0);
            case DwarfLocation.OnStack(int offset) ->
                out.u8(OP_BREG0 + HOST.registers().stackPointer().dwarfNumber()).sleb(offset);
            case DwarfLocation.InMemory(long address) -> out.u8(OP_ADDR).u64(address);
            case DwarfLocation.Unknown _ -> {}
        }
        return out.toArray();
    }
}
