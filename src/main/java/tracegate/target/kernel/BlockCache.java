package tracegate.target.kernel;

import java.io.ByteArrayOutputStream;
import java.util.HashMap;
import java.util.Map;
import tracegate.platform.support.Memory;

/** Serves many small reads of unchanging memory from a few large reads, since each read costs a system call. */
final class BlockCache implements Memory {
    /** A page, which is readable as a whole or not at all. */
    private static final int BLOCK_SIZE = 4096;

    private final Memory memory;
    private final Map<Long, byte[]> blocks = new HashMap<>();

    BlockCache(Memory memory) {
        this.memory = memory;
    }

    @Override
    public byte[] read(long address, int length) {
        ByteArrayOutputStream out = new ByteArrayOutputStream(length);
        while (out.size() < length) {
            long next = address + out.size();
            int offset = (int) (next & (BLOCK_SIZE - 1));
            byte[] block = blocks.computeIfAbsent(next - offset, start -> memory.read(start, BLOCK_SIZE));
            if (block.length <= offset) {
                break;
            }
            out.write(block, offset, Math.min(block.length - offset, length - out.size()));
        }
        return out.toByteArray();
    }
}
