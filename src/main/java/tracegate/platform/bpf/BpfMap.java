package tracegate.platform.bpf;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;
import tracegate.platform.bpf.Commands.MapCreate;
import tracegate.platform.bpf.Commands.MapUpdate;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Mapping;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Failure;

/** A map, which instructions refer to by name. */
public final class BpfMap implements AutoCloseable {

    private static final int TYPE_HASH = 1;
    private static final int TYPE_ARRAY = 2;
    private static final int TYPE_PROG_ARRAY = 3;
    private static final int TYPE_PERCPU_ARRAY = 6;

    private static final int TYPE_ARRAY_OF_MAPS = 12;
    private static final int TYPE_RINGBUF = 27;
    private static final int F_MMAPABLE = 1 << 10;

    private final String name;
    private final Descriptor descriptor;
    private @Nullable Mapping mapping;

    private record Shape(int type, int keySize, int valueSize, int entries) {}

    private BpfMap(String name, int type, int valueSize, int flags, int innerMap) {
        this(name, new Shape(type, Integer.BYTES, valueSize, 1), flags, innerMap);
    }

    private BpfMap(String name, Shape shape, int flags, int innerMap) {
        this.name = name;
        try (Attributes attr = new Attributes()) {
            attr.u32(MapCreate.TYPE, shape.type())
                    .u32(MapCreate.KEY_SIZE, shape.keySize())
                    .u32(MapCreate.VALUE_SIZE, shape.valueSize())
                    .u32(MapCreate.MAX_ENTRIES, shape.entries())
                    .u32(MapCreate.FLAGS, flags)
                    .u32(MapCreate.INNER_MAP_FD, innerMap);
            descriptor =
                    attr.objectName(MapCreate.NAME, name).open("cannot create the BPF map " + name, MapCreate.COMMAND);
        }
    }

    /** For programs alone: while this process read it, the kernel would skip kprobes. */
    public static BpfMap hash(String name, int keySize, int valueSize, int entries) {
        return new BpfMap(name, new Shape(TYPE_HASH, keySize, valueSize, entries), 0, 0);
    }

    /** The kernel's own ring buffer, which can wake its reader. */
    static BpfMap ringBuffer(String name, int size) {
        return new BpfMap(name, new Shape(TYPE_RINGBUF, 0, 0, size), 0, 0);
    }

    public static BpfMap perCpuArray(String name, int valueSize, int entries) {
        return new BpfMap(name, new Shape(TYPE_PERCPU_ARRAY, Integer.BYTES, valueSize, entries), 0, 0);
    }

    /** Zeroed memory that programs address directly and that this process maps, so neither needs a system call. */
    public static BpfMap sharedMemory(String name, int size) {
        int rounded = Math.ceilDiv(size, Pages.SIZE) * Pages.SIZE;
        BpfMap map = new BpfMap(name, TYPE_ARRAY, rounded, F_MMAPABLE, 0);
        try {
            map.mapping = new Mapping(map.descriptor, rounded);
        } catch (Failure e) {
            map.close();
            throw e;
        }
        return map;
    }

    public static BpfMap holding(String name, byte[] bytes) {
        BpfMap map = sharedMemory(name, bytes.length);
        map.memory().copyFrom(MemorySegment.ofArray(bytes));
        return map;
    }

    /** The programs that a tail call can go to. */
    public static BpfMap ofPrograms(String name, int entries) {
        return new BpfMap(name, new Shape(TYPE_PROG_ARRAY, Integer.BYTES, Integer.BYTES, entries), 0, 0);
    }

    /**
     * Returns when every program that was running has ended. The kernel waits for that after an update of a map of
     * maps (maybe_wait_bpf_programs); membarrier(2) would not wait on one CPU, or under nohz_full.
     */
    public static void awaitRunningPrograms() {
        try (BpfMap inner = new BpfMap("barrier", TYPE_ARRAY, Integer.BYTES, 0, 0);
                BpfMap outer = new BpfMap("barrier", TYPE_ARRAY_OF_MAPS, Integer.BYTES, 0, inner.descriptor.number())) {
            outer.store(inner.descriptor);
        }
    }

    /** Replaces what a map of one descriptor holds. */
    private void store(Descriptor value) {
        store(0, value);
    }

    public void store(int index, Program program) {
        store(index, program.descriptor());
    }

    public void remove(int index) {
        try (Attributes attr = new Attributes()) {
            attr.buffer(MapUpdate.KEY, Integer.BYTES).set(JAVA_INT, 0, index);
            attr.u32(MapUpdate.MAP_FD, descriptor.number())
                    .call("cannot change the BPF map " + name, MapUpdate.DELETE_COMMAND);
        }
    }

    private void store(int index, Descriptor value) {
        try (Attributes attr = new Attributes()) {
            attr.buffer(MapUpdate.KEY, Integer.BYTES).set(JAVA_INT, 0, index);
            attr.buffer(MapUpdate.VALUE, Integer.BYTES).set(JAVA_INT, 0, value.number());
            attr.u32(MapUpdate.MAP_FD, descriptor.number()).call("cannot fill the BPF map " + name, MapUpdate.COMMAND);
        }
    }

    public MemorySegment memory() {
        return requireNonNull(mapping, "not shared memory").memory();
    }

    String name() {
        return name;
    }

    Descriptor descriptor() {
        return descriptor;
    }

    @Override
    public void close() {
        if (mapping != null) {
            mapping.close();
            mapping = null;
        }
        descriptor.close();
    }
}
