package tracegate.arch.arm64;

import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tracegate.arch.FarBranch;
import tracegate.arch.Transfer;

/** Finds the direct branches and the veneers in the little-endian words that are at {@code start}. */
record FarBranches(ByteBuffer words, long start) {
    private static final int VENEER_LENGTH = Arm64Disassembly.VENEER_INSTRUCTIONS * Arm64Instruction.LENGTH;

    void forEachInto(long address, long size, Consumer<FarBranch> action) {
        ErratumPatches patches = new ErratumPatches(this::read);
        for (int at = 0; at + Arm64Instruction.LENGTH <= words.limit(); at += Arm64Instruction.LENGTH) {
            FarBranch branch = branchAt(at);
            if (branch != null
                    && Long.compareUnsigned(branch.target() - address, size) < 0
                    && !patches.leadsBack(wordAt(at))) {
                action.accept(branch);
            }
        }
    }

    private @Nullable FarBranch branchAt(int offset) {
        long next = start + offset + Arm64Instruction.LENGTH;
        Controls branch = new Controls(wordAt(offset));
        return switch (branch.flow()) {
            case CALL -> new FarBranch(next, branch.target(), FarBranch.Kind.CALL);
            case JUMP -> new FarBranch(next, branch.target(), FarBranch.Kind.JUMP);
            case CONDITIONAL_JUMP -> new FarBranch(next, branch.target(), FarBranch.Kind.CONDITIONAL_JUMP);
            case INDIRECT_JUMP -> veneerBefore(next);
            default -> null;
        };
    }

    private @Nullable FarBranch veneerBefore(long next) {
        long first = next - VENEER_LENGTH;
        return Arm64.ARCHITECTURE
                                .code()
                                .decode(read(first, VENEER_LENGTH), first)
                                .asThunk()
                                .orElse(null)
                        instanceof Transfer.Direct(long target)
                ? new FarBranch(next, target, FarBranch.Kind.JUMP)
                : null;
    }

    private Fields wordAt(int offset) {
        return new Fields(words.getInt(offset), start + offset);
    }

    private byte[] read(long address, int length) {
        long offset = address - start;
        if (offset < 0 || offset > words.limit() - length) {
            return new byte[0];
        }
        byte[] bytes = new byte[length];
        words.get((int) offset, bytes);
        return bytes;
    }
}
