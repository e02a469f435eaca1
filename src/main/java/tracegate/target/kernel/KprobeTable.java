package tracegate.target.kernel;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.LongStream;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;

/** The kernel's list of kprobes at one moment. Each kprobe keeps the bytes that its trap or its jump hides. */
final class KprobeTable {
    /** KPROBE_HASH_BITS, and the factor of hash_ptr. */
    private static final int HASH_BITS = 6;

    private static final long GOLDEN_RATIO = 0x61c8864680b583ebL;

    /** A list that changes while it is read may lead anywhere. */
    private static final int MAX_IN_BUCKET = 4096;

    /** In more bytes than this, going through all the kprobes is quicker than looking up each byte that may be one. */
    private static final int MAX_SEARCHED = 4096;

    private final Kernel kernel;
    private final OwnTables tables;
    private final Map<Long, Map<Long, Long>> kprobesByBucket = new HashMap<>();

    KprobeTable(Kernel kernel, Memory memory) {
        this.kernel = kernel;
        this.tables = new OwnTables(kernel, memory);
    }

    /** Reads code as it would be without kprobes. A kprobe's jump may begin a few bytes earlier, and cover the start. */
    byte[] unprobed(long start, long size, BiFunction<Long, Long, byte[]> reader) {
        long function = kernel.kallsyms().containing(start).map(Symbol::address).orElse(start);
        int before = (int) Math.min(HOST.kernel().probeJumpLength(), start - function);
        byte[] code = restore(reader.apply(start - before, before + size), start - before);
        return before == 0 ? code : Arrays.copyOfRange(code, Math.min(before, code.length), code.length);
    }

    private byte[] restore(byte[] code, long address) {
        ByteBuffer bytes = ByteBuffer.wrap(code).order(LITTLE_ENDIAN);
        int step = HOST.code().breakpointLength();
        LongStream offsets = code.length > MAX_SEARCHED
                ? addresses().map(kprobe -> kprobe - address).sorted()
                : LongStream.range(0, code.length / step).map(index -> index * step);
        offsets.filter(offset -> offset >= 0 && offset <= code.length - step)
                .mapToInt(Math::toIntExact)
                .filter(offset -> HOST.kernel().mayBeKprobe(bytes, offset))
                .forEachOrdered(offset -> bytes.put(offset, hiddenAt(address + offset, code, offset)));
        return code;
    }

    private LongStream addresses() {
        return LongStream.range(0, 1L << HASH_BITS)
                .flatMap(bucket -> kprobesByBucket.computeIfAbsent(bucket, this::kprobesIn).keySet().stream()
                        .mapToLong(Long::longValue));
    }

    /** Empty unless a kprobe is in the code at that address. One that is disabled is listed too. */
    private byte[] hiddenAt(long address, byte[] code, int offset) {
        ByteArrayOutputStream hidden = new ByteArrayOutputStream();
        kprobeAt(address).ifPresent(kprobe -> {
            int trapLength = HOST.code().breakpointLength();
            int jumpLength = HOST.kernel().probeJumpLength();
            byte[] live =
                    Arrays.copyOfRange(code, offset, Math.min(code.length, offset + Math.max(trapLength, jumpLength)));
            boolean isJump = isJumpOf(kprobe, live, address);
            if (isJump || HOST.code().startsWithBreakpoint(live)) {
                hidden.writeBytes(read(kprobe + tables.member("kprobe", "opcode"), trapLength));
            }
            if (isJump) {
                hidden.writeBytes(read(inDetourOf(kprobe, "copied_insn"), jumpLength - trapLength));
            }
        });
        return hidden.toByteArray();
    }

    /** The jump's target tells, since the kprobe's flag changes at another moment than the code (commit f66c0447cca1). */
    private boolean isJumpOf(long kprobe, byte[] live, long address) {
        return kernel.btf().struct("optimized_kprobe").isPresent()
                && HOST.code()
                        .decode(live, address)
                        .jumpTargets()
                        .anyMatch(target -> target == tables.pointerAt(inDetourOf(kprobe, "insn")));
    }

    /** A kprobe that can become a jump is the first member of a struct optimized_kprobe. */
    private long inDetourOf(long kprobe, String member) {
        return kprobe + tables.member("optimized_kprobe", "optinsn." + member);
    }

    private Optional<Long> kprobeAt(long address) {
        long bucket = (address * GOLDEN_RATIO) >>> (Long.SIZE - HASH_BITS);
        return Optional.ofNullable(
                kprobesByBucket.computeIfAbsent(bucket, this::kprobesIn).get(address));
    }

    private Map<Long, Long> kprobesIn(long bucket) {
        return kernel.kallsyms().address("kprobe_table").stream()
                .flatMap(table -> LongStream.iterate(
                                tables.pointerAt(table + bucket * Long.BYTES), node -> node != 0, tables::pointerAt)
                        .limit(MAX_IN_BUCKET))
                .mapToObj(node -> node - tables.member("kprobe", "hlist"))
                .collect(toMap(
                        kprobe -> tables.pointerAt(kprobe + tables.member("kprobe", "addr")),
                        kprobe -> kprobe,
                        (first, _) -> first));
    }

    private byte[] read(long address, int length) {
        return tables.memory().read(address, length);
    }
}
