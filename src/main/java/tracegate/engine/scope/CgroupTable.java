package tracegate.engine.scope;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.invoke.VarHandle;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;

/**
 * The marks of cgroups, which programs test at a hit. A cgroup with no mark has no entry. The key is a cgroup's id, or else the hash of a path, for the
 * marks that a cgroup is to have when one is made there.
 *
 * <pre>
 * bucket: four entries, each 0 or | key, 48 bits | marks, 16 bits |
 * </pre>
 *
 * An entry is one word, which is only ever replaced by a compare-and-exchange.
 */
final class CgroupTable implements AutoCloseable {
    static final int MARKS = 16;

    private static final String MAP = "cgroups";
    private static final VarHandle LONGS = JAVA_LONG.varHandle();
    private static final int BUCKET_BITS = 16;
    private static final int BUCKET_SIZE = 4 * Long.BYTES;
    private static final long ALL_MARKS = (1L << MARKS) - 1;
    /** 2^32 over the golden ratio, as a factor that fits in an instruction. */
    private static final int SPREAD = 0x61c88647;
    /** No id has this bit: kernfs_node's id counts the wraps of a 31-bit number in its high half. */
    private static final long OF_PATH = 1L << (Long.SIZE - MARKS - 1);
    /** The prime of the FNV-1a hash. */
    private static final long PRIME = 0x100000001b3L;

    private final BpfMap map = BpfMap.sharedMemory(MAP, BUCKET_SIZE << BUCKET_BITS);

    BpfMap map() {
        return map;
    }

    static long keyOf(String path) {
        long hash = 0;
        for (byte next : path.getBytes(UTF_8)) {
            hash = (hash ^ Byte.toUnsignedInt(next)) * PRIME;
        }
        return hash >>> MARKS | OF_PATH;
    }

    /** Emits the code of {@link #keyOf}, for a string that ends within {@code room} bytes. */
    static Virtual keyOf(Code code, Virtual path, int room) {
        Virtual hash = code.copy(Operand.of(0));
        Virtual index = code.copy(Operand.of(0));
        Label next = new Label();
        Label done = new Label();
        code.bind(next).jumpIf(Relation.GE, index, room, done);
        Virtual address = code.copy(path);
        code.alu(AluOp.ADD, address, index);
        Virtual character = code.load(1, address, 0);
        code.jumpIf(Relation.EQ, character, 0, done)
                .alu(AluOp.XOR, hash, character)
                .alu(AluOp.MUL, hash, PRIME);
        code.alu(AluOp.ADD, index, 1).jump(next).bind(done);
        code.alu(AluOp.RSH, hash, MARKS).alu(AluOp.OR, hash, OF_PATH);
        return hash;
    }

    private static long bucketOf(long key) {
        return (((int) key * SPREAD) >>> (Integer.SIZE - BUCKET_BITS)) * (long) BUCKET_SIZE;
    }

    private static Virtual bucketOf(Code code, Virtual key) {
        Virtual offset = code.copy(key);
        code.alu(AluOp.MUL, Width.W32, offset, Operand.of(SPREAD))
                .alu(AluOp.RSH, Width.W32, offset, Operand.of(Integer.SIZE - BUCKET_BITS));
        code.alu(AluOp.MUL, offset, BUCKET_SIZE);
        Virtual bucket = code.mapAddress(MAP, 0);
        code.alu(AluOp.ADD, bucket, offset);
        return bucket;
    }

    int marksOf(long key) {
        for (long at = bucketOf(key); at < bucketOf(key) + BUCKET_SIZE; at += Long.BYTES) {
            long entry = (long) LONGS.getVolatile(map.memory(), at);
            if (entry >>> MARKS == key) {
                return (int) (entry & ALL_MARKS);
            }
        }
        return 0;
    }

    /** Emits the code of {@link #marksOf(long)}. */
    static Virtual marksOf(Code code, Virtual key) {
        Virtual bucket = bucketOf(code, key);
        Virtual wanted = code.copy(key);
        code.alu(AluOp.LSH, wanted, MARKS);
        Virtual marks = code.newRegister();
        Label found = new Label();
        for (int at = 0; at < BUCKET_SIZE; at += Long.BYTES) {
            code.move(marks, code.load(8, bucket, at))
                    .alu(AluOp.XOR, marks, wanted)
                    .jumpIf(Relation.LE, marks, ALL_MARKS, found);
        }
        code.move(marks, Operand.of(0)).bind(found);
        return marks;
    }

    /** False if there is no room. The kernel's program may be making the key's first entry meanwhile, so the caller sets the key again once it hears of that. */
    boolean set(long key, int marks) {
        long wanted = marks == 0 ? 0 : key << MARKS | marks;
        long bucket = bucketOf(key);
        boolean isSet = marks == 0;
        for (long at = bucket; at < bucket + BUCKET_SIZE; at += Long.BYTES) {
            long entry = (long) LONGS.getVolatile(map.memory(), at);
            isSet |= entry >>> MARKS == key && LONGS.compareAndSet(map.memory(), at, entry, wanted);
        }
        for (long at = bucket; !isSet && at < bucket + BUCKET_SIZE; at += Long.BYTES) {
            isSet = LONGS.compareAndSet(map.memory(), at, 0L, wanted);
        }
        return isSet;
    }

    /** Emits code that gives a new key its entry, if there is room. */
    static void add(Code code, Virtual key, Virtual marks) {
        Label done = new Label();
        code.jumpIf(Relation.EQ, marks, 0, done);
        Virtual bucket = bucketOf(code, key);
        Virtual entry = code.copy(key);
        code.alu(AluOp.LSH, entry, MARKS).alu(AluOp.OR, entry, marks);
        for (int at = 0; at < BUCKET_SIZE; at += Long.BYTES) {
            code.jumpIf(Relation.EQ, code.compareExchange(bucket, at, code.copy(Operand.of(0)), entry), 0, done);
        }
        code.bind(done);
    }

    @Override
    public void close() {
        map.close();
    }
}
