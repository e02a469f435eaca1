package tracegate.arch.arm64;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Consumer;
import tracegate.arch.Architecture;
import tracegate.arch.Disassembly;
import tracegate.arch.FarBranch;
import tracegate.arch.InstructionSet;
import tracegate.platform.support.Memory;

/** arm64, with its instruction set. */
public final class Arm64 implements InstructionSet {
    private static final int EM_AARCH64 = 183;
    private static final int R_AARCH64_GLOB_DAT = 1025;
    private static final int R_AARCH64_JUMP_SLOT = 1026;
    private static final int R_AARCH64_IRELATIVE = 1032;

    public static final Architecture ARCHITECTURE = new Architecture(
            Architecture.Family.ARM64,
            "aarch64",
            "arm64",
            EM_AARCH64,
            Arm64Registers.all(),
            Arm64Registers.calls(),
            new Arm64(),
            new Arm64Kernel(),
            Architecture.MemoryOrder.WEAK);

    private Arm64() {}

    @Override
    public int maxLength() {
        return Arm64Instruction.LENGTH;
    }

    @Override
    public Disassembly decode(byte[] code, long address, long first) {
        return new Arm64Disassembly(code, address, first, ErratumPatches.NONE);
    }

    @Override
    public Disassembly decodeFunction(byte[] code, long address, Memory around) {
        return new Arm64Disassembly(code, address, address, new ErratumPatches(around));
    }

    @Override
    public int breakpointLength() {
        return Arm64Instruction.LENGTH;
    }

    @Override
    public boolean startsWithBreakpoint(byte[] code) {
        return code.length >= Arm64Instruction.LENGTH
                && Arm64Instruction.of(wordsOf(ByteBuffer.wrap(code)).getInt(), 0)
                        .isBreakpoint();
    }

    private static ByteBuffer wordsOf(ByteBuffer code) {
        return code.duplicate().order(ByteOrder.LITTLE_ENDIAN);
    }

    @Override
    public byte[] noOps(int length) {
        byte[] code = new byte[length];
        for (int at = 0; at < length; at++) {
            code[at] = (byte) (Controls.NOP >> (at % Arm64Instruction.LENGTH * Byte.SIZE));
        }
        return code;
    }

    @Override
    public void forEachBranchInto(
            long address, long size, ByteBuffer code, long codeAddress, Consumer<FarBranch> action) {
        new FarBranches(wordsOf(code), codeAddress).forEachInto(address, size, action);
    }

    @Override
    public long startOf(FarBranch branch) {
        return branch.next() - Arm64Instruction.LENGTH;
    }

    @Override
    public Relocating relocating(int type) {
        return switch (type) {
            case R_AARCH64_GLOB_DAT -> Relocating.GLOBAL_DATA;
            case R_AARCH64_JUMP_SLOT -> Relocating.JUMP_SLOT;
            case R_AARCH64_IRELATIVE -> Relocating.INDIRECT;
            default -> Relocating.OTHER;
        };
    }
}
