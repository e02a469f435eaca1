package tracegate.target.kernel;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static tracegate.arch.known.Architectures.HOST;

import java.nio.ByteBuffer;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import tracegate.platform.support.Memory;

/** The kernel's list of kprobes, which has the instruction that each one's trap hides. */
record KprobeTable(Kernel kernel, Memory memory) {
    /** KPROBE_HASH_BITS, and the factor of hash_ptr. */
    private static final int HASH_BITS = 6;

    private static final long GOLDEN_RATIO = 0x61c8864680b583ebL;

    /** A list that changes while it is read may lead anywhere. */
    private static final int MAX_IN_BUCKET = 4096;

    /** The code at the address as it would be without kprobes, where their traps are whole instructions. */
    byte[] withoutTraps(byte[] code, long address) {
        HOST.kernel().kprobeTrap().ifPresent(trap -> {
            ByteBuffer words = ByteBuffer.wrap(code).order(LITTLE_ENDIAN);
            for (int offset = 0; offset + Integer.BYTES <= code.length; offset += Integer.BYTES) {
                if (words.getInt(offset) == trap) {
                    words.putInt(offset, (int) hiddenAt(address + offset).orElse(trap));
                }
            }
        });
        return code;
    }

    private OptionalLong hiddenAt(long address) {
        OwnTables tables = new OwnTables(kernel, memory);
        int link = tables.member("kprobe", "hlist");
        int place = tables.member("kprobe", "addr");
        int original = tables.member("kprobe", "opcode");
        long bucket = (address * GOLDEN_RATIO) >>> (Long.SIZE - HASH_BITS);
        return kernel.kallsyms().address("kprobe_table").stream()
                .flatMap(table -> LongStream.iterate(
                                pointerAt(table + bucket * Long.BYTES), node -> node != 0, this::pointerAt)
                        .limit(MAX_IN_BUCKET))
                .map(node -> node - link)
                .filter(probe -> pointerAt(probe + place) == address)
                .flatMap(probe -> memory.readValue(probe + original, Integer.BYTES).stream())
                .findFirst();
    }

    private long pointerAt(long address) {
        return memory.readValue(address, Long.BYTES).orElse(0);
    }
}
