package tracegate.arch.x86;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.function.Consumer;
import tracegate.arch.FarBranch;
import tracegate.arch.FarBranch.Kind;

/** Finds calls and jumps with a 32-bit distance by their bytes alone. None is missed, and four other bytes rarely spell the right distance. */
final class BranchScan {
    private static final int CALL = 0xe8;
    private static final int JUMP = 0xe9;
    private static final int TWO_BYTE_OPCODE = 0x0f;
    private static final int CONDITIONAL_JUMPS = 0x80;

    private BranchScan() {}

    static void forEachInto(long address, long size, ByteBuffer code, long codeAddress, Consumer<FarBranch> action) {
        ByteBuffer bytes = code.duplicate().order(LITTLE_ENDIAN);
        int previous = 0;
        for (int at = 0; at + Integer.BYTES < bytes.limit(); at++) {
            int opcode = Byte.toUnsignedInt(bytes.get(at));
            if (opcode == CALL
                    || opcode == JUMP
                    || (previous == TWO_BYTE_OPCODE && (opcode & 0xf0) == CONDITIONAL_JUMPS)) {
                long next = codeAddress + at + 1 + Integer.BYTES;
                long target = next + bytes.getInt(at + 1);
                if (Long.compareUnsigned(target - address, size) < 0) {
                    action.accept(new FarBranch(
                            next,
                            target,
                            opcode == CALL ? Kind.CALL : opcode == JUMP ? Kind.JUMP : Kind.CONDITIONAL_JUMP));
                }
            }
            previous = opcode;
        }
    }

    /** A prefix is not counted. */
    static long startOf(FarBranch branch) {
        return branch.next() - Integer.BYTES - (branch.kind() == Kind.CONDITIONAL_JUMP ? 2 : 1);
    }
}
