package tracegate.arch.x86;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import tracegate.arch.Architecture;
import tracegate.arch.Disassembly;
import tracegate.arch.FarBranch;
import tracegate.arch.InstructionSet;

/** x86-64, with its instruction set. */
public final class X86 implements InstructionSet {
    private static final int EM_X86_64 = 62;
    private static final int MAX_LENGTH = 15;
    static final byte INT3 = (byte) 0xcc;
    private static final byte NOP = (byte) 0x90;
    private static final int R_X86_64_GLOB_DAT = 6;
    private static final int R_X86_64_JUMP_SLOT = 7;
    private static final int R_X86_64_IRELATIVE = 37;

    public static final Architecture ARCHITECTURE = new Architecture(
            Architecture.Family.X86_64,
            "x86_64",
            "x86-64",
            EM_X86_64,
            X86Registers.all(),
            X86Registers.calls(),
            new X86(),
            new X86Kernel(),
            Architecture.MemoryOrder.TOTAL_STORE_ORDER);

    private X86() {}

    @Override
    public int maxLength() {
        return MAX_LENGTH;
    }

    @Override
    public Disassembly decode(byte[] code, long address, long first) {
        return X86Disassembly.from(code, address, first);
    }

    @Override
    public int breakpointLength() {
        return 1;
    }

    @Override
    public boolean startsWithBreakpoint(byte[] code) {
        return code.length > 0 && code[0] == INT3;
    }

    @Override
    public void forEachBranchInto(
            long address, long size, ByteBuffer code, long codeAddress, Consumer<FarBranch> action) {
        BranchScan.forEachInto(address, size, code, codeAddress, action);
    }

    @Override
    public byte[] noOps(int length) {
        byte[] code = new byte[length];
        Arrays.fill(code, NOP);
        return code;
    }

    @Override
    public long startOf(FarBranch branch) {
        return BranchScan.startOf(branch);
    }

    @Override
    public Relocating relocating(int type) {
        return switch (type) {
            case R_X86_64_GLOB_DAT -> Relocating.GLOBAL_DATA;
            case R_X86_64_JUMP_SLOT -> Relocating.JUMP_SLOT;
            case R_X86_64_IRELATIVE -> Relocating.INDIRECT;
            default -> Relocating.OTHER;
        };
    }
}
