package tracegate.bpf;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.List;
import tracegate.linux.Descriptor;
import tracegate.linux.SystemCallFailure;

/** A program that the kernel has verified and compiled. */
public final class Program implements AutoCloseable {
    private static final int PROG_LOAD = 5;
    private static final int PROG_TEST_RUN = 10;
    private static final int RAW_TRACEPOINT_OPEN = 17;
    private static final int LINK_CREATE = 28;
    private static final int ATTACH_PERF_EVENT = 41;
    private static final int LINK_COOKIE = 16;
    private static final int INFO_RECURSION_MISSES = 208;
    private static final int LOG_SIZE = 4 << 20;

    /** The helpers that read memory are for GPL-compatible programs only. */
    private static final String LICENCE = "Dual MIT/GPL";

    private final Descriptor descriptor;

    private Program(Descriptor descriptor) {
        this.descriptor = descriptor;
    }

    /** Loads the code, or throws a {@link Rejection} with the verifier's reason. */
    public static Program load(String name, ProgramKind kind, Instructions code, List<BpfMap> maps) {
        byte[] encoded = Encoder.encode(code, maps);
        try (Attributes attr = new Attributes();
                Descriptor moduleBtf = kind.module().isEmpty() ? null : ModuleBtf.open(kind.module())) {
            attr.u32(0, kind.type()).u32(4, code.slots()).bytes(8, encoded).string(16, LICENCE);
            attr.u32(44, kind.flags())
                    .objectName(48, name)
                    .u32(68, kind.attachType())
                    .u32(108, kind.btfId());
            attr.u32(112, moduleBtf == null ? 0 : moduleBtf.number());
            String doing = "cannot load a BPF program";
            try {
                return new Program(attr.open(doing, PROG_LOAD));
            } catch (SystemCallFailure first) {
                // Logging slows the verifier, so it is asked for only after a refusal.
                MemorySegment log = attr.u32(24, 1).u32(28, LOG_SIZE).buffer(32, LOG_SIZE);
                try {
                    return new Program(attr.open(doing, PROG_LOAD));
                } catch (SystemCallFailure _) {
                    throw new Rejection(first, log.getString(0));
                }
            }
        }
    }

    /** Attaches a raw tracepoint program, until the link is closed. */
    public Link attachToEvent(String event) {
        try (Attributes attr = new Attributes()) {
            return new KernelLink(attr.string(0, event)
                    .u32(8, descriptor.number())
                    .open("cannot attach to " + event, RAW_TRACEPOINT_OPEN));
        }
    }

    /** Attaches a BTF-typed program to what it was loaded for, until the link is closed. */
    public Link attachToTarget() {
        try (Attributes attr = new Attributes()) {
            return new KernelLink(
                    attr.u32(8, descriptor.number()).open("cannot attach the program", RAW_TRACEPOINT_OPEN));
        }
    }

    /** Attaches to a perf event, on all CPUs. The link takes the event over, and the descriptor is closed. */
    public Link attachTo(Descriptor perfEvent) {
        return attachTo(perfEvent, 0);
    }

    /** The same with a number that {@code bpf_get_attach_cookie} gives the program at this event's hits. */
    public Link attachTo(Descriptor perfEvent, long cookie) {
        try (perfEvent;
                Attributes attr = new Attributes()) {
            attr.u32(0, descriptor.number())
                    .u32(4, perfEvent.number())
                    .u32(8, ATTACH_PERF_EVENT)
                    .u64(LINK_COOKIE, cookie);
            return new KernelLink(attr.open("cannot attach a program to a perf event", LINK_CREATE));
        }
    }

    /** Runs a raw tracepoint program once, in this thread, and gives its result. */
    public int run(long... arguments) {
        try (Attributes attr = new Attributes()) {
            if (arguments.length > 0) {
                int size = arguments.length * Long.BYTES;
                attr.u32(40, size).buffer(48, size).copyFrom(MemorySegment.ofArray(arguments));
            }
            attr.u32(0, descriptor.number()).call("cannot run a BPF program", PROG_TEST_RUN);
            return attr.u32(4);
        }
    }

    /** The hits at which the kernel did not run this program, as far as it counts them. */
    public long skippedHits() {
        try (Attributes attr = new Attributes()) {
            int size = INFO_RECURSION_MISSES + Long.BYTES;
            MemorySegment info = attr.u32(0, descriptor.number()).u32(4, size).buffer(8, size);
            attr.call("cannot read a BPF program's counters", Attributes.OBJ_GET_INFO_BY_FD);
            return info.get(JAVA_LONG, INFO_RECURSION_MISSES);
        }
    }

    @Override
    public void close() {
        descriptor.close();
    }
}
