package tracegate.arch.x86;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * A call or jump with a 32-bit distance. These are found by their bytes alone, which is fast enough for a whole kernel
 * and needs no instruction boundaries. None is missed, and four other bytes rarely spell the right distance.
 *
 * @param next the address after it, to which a call returns
 */
public record FarBranch(long next, long target, Kind kind) {
    public enum Kind {
        CALL,
        JUMP,
        CONDITIONAL_JUMP
    }

    private static final int CALL = 0xe8;
    private static final int JUMP = 0xe9;
    private static final int TWO_BYTE_OPCODE = 0x0f;
    private static final int CONDITIONAL_JUMPS = 0x80;

    /** Those in the code at {@code codeAddress} that lead to the {@code size} bytes from {@code address} on. */
    public static List<FarBranch> into(long address, long size, ByteBuffer code, long codeAddress) {
        List<FarBranch> found = new ArrayList<>();
        forEachInto(address, size, code, codeAddress, found::add);
        return found;
    }

    /** The same without a list, for when they are millions. */
    public static void forEachInto(
            long address, long size, ByteBuffer code, long codeAddress, Consumer<FarBranch> action) {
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

    public boolean isCall() {
        return kind == Kind.CALL;
    }

    /** Where it starts, unless it has a prefix. */
    public long address() {
        return next - Integer.BYTES - (kind == Kind.CONDITIONAL_JUMP ? 2 : 1);
    }
}
