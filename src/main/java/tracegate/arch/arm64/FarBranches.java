package tracegate.arch.arm64;

import java.nio.ByteBuffer;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tracegate.arch.FarBranch;

/** Finds the direct branches and the veneers in the little-endian words that are at {@code start}. */
record FarBranches(ByteBuffer words, long start) {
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
            case INDIRECT_JUMP -> {
                OptionalLong target = targetOfVeneerEndingAt(offset);
                yield target.isPresent() ? new FarBranch(next, target.getAsLong(), FarBranch.Kind.JUMP) : null;
            }
            default -> null;
        };
    }

    private OptionalLong targetOfVeneerEndingAt(int offset) {
        return Veneers.targetOf(IntStream.rangeClosed(1 - Veneers.INSTRUCTIONS, 0)
                .map(index -> offset + index * Arm64Instruction.LENGTH)
                .filter(at -> at >= 0)
                .mapToObj(this::wordAt)
                .toList());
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
