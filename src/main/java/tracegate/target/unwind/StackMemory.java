package tracegate.target.unwind;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.arch.known.Architectures.HOST;
import static tracegate.target.unwind.CallRegisters.UNKNOWN;

import java.nio.ByteBuffer;
import java.util.List;
import tracegate.platform.support.Lazy;

/**
 * What a sample tells of the stack: its copy, and beyond that the frame records that the kernel walked, each a saved frame
 * pointer and a return address. The kernel does not say where those were, so they are given made-up addresses. Only a function
 * that keeps a frame pointer finds its caller through such a record, and so the chain's garbage is never reached.
 */
final class StackMemory {
    private static final int RECORD_SIZE = 2 * Long.BYTES;
    private static final long MADE_UP = 1L << 62;
    private static final long MADE_UP_SPACING = 1L << 32;

    private final UserSample sample;
    private final ByteBuffer copy;
    private final long start;
    private final Lazy<Beyond> beyond = new Lazy<>(this::followChain);

    /** Where the first record outside the copy is, and the return addresses from that one on. */
    private record Beyond(long first, List<Long> returns) {
        static final Beyond NOTHING = new Beyond(UNKNOWN, List.of());
    }

    StackMemory(UserSample sample) {
        this.sample = sample;
        this.copy = sample.stack().slice().order(LITTLE_ENDIAN);
        this.start = sample.registers().getOrDefault(HOST.registers().stackPointer(), UNKNOWN);
        // Records are aligned, and none must be cut in two.
        copy.limit((int) Math.max(0, copy.limit() - ((start + copy.limit()) & (RECORD_SIZE - 1))));
    }

    boolean isCopied(long address) {
        return address - start >= 0 && address - start <= copy.limit() - Long.BYTES;
    }

    long word(long address) {
        if (isCopied(address)) {
            return copy.getLong((int) (address - start));
        }
        return address == UNKNOWN ? UNKNOWN : inChain(address);
    }

    private long inChain(long address) {
        Beyond chain = beyond.get();
        long index = address < MADE_UP ? 0 : (address - MADE_UP) / MADE_UP_SPACING;
        long record = index == 0 ? chain.first() : MADE_UP + index * MADE_UP_SPACING;
        if (index >= chain.returns().size()) {
            return UNKNOWN;
        }
        if (address == record) {
            return MADE_UP + (index + 1) * MADE_UP_SPACING;
        }
        return address == record + Long.BYTES ? chain.returns().get((int) index) : UNKNOWN;
    }

    /** Repeats the kernel's walk as far as the copy goes, and gives the rest if the two agree. */
    private Beyond followChain() {
        List<Long> chain = sample.framePointerChain();
        if (chain.size() < 2
                || !chain.getFirst()
                        .equals(sample.registers().get(HOST.registers().programCounter()))) {
            return Beyond.NOTHING;
        }
        // At a uprobe on a function's entry, later kernels add the return address that is on top of the stack.
        Beyond afterExtra = isCopied(start) && word(start) == chain.get(1) ? followFrom(2) : Beyond.NOTHING;
        return afterExtra.returns().isEmpty() ? followFrom(1) : afterExtra;
    }

    private Beyond followFrom(int first) {
        List<Long> chain = sample.framePointerChain();
        long record = sample.registers().getOrDefault(HOST.registers().framePointer(), UNKNOWN);
        int index = first;
        for (; index < chain.size() && isCopied(record) && isCopied(record + Long.BYTES); index++) {
            if (word(record + Long.BYTES) != chain.get(index)) {
                return Beyond.NOTHING;
            }
            record = word(record);
        }
        return new Beyond(record, chain.subList(index, chain.size()));
    }
}
