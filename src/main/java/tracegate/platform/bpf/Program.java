package tracegate.platform.bpf;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import tracegate.platform.bpf.Commands.LinkCreate;
import tracegate.platform.bpf.Commands.ProgramLoad;
import tracegate.platform.bpf.Commands.RawTracepointOpen;
import tracegate.platform.bpf.Commands.TestRun;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.SystemCallFailure;

/** A program that the kernel has verified and compiled. */
public final class Program implements AutoCloseable {
    private static final int ATTACH_PERF_EVENT = 41;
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
                Descriptor ownBtf = code.functions().isEmpty() ? null : FunctionInfo.describe(name, code, attr);
                Descriptor moduleBtf = kind.module().isEmpty() ? null : ModuleBtf.open(kind.module())) {
            attr.u32(ProgramLoad.TYPE, kind.type())
                    .u32(ProgramLoad.INSTRUCTION_COUNT, code.slots())
                    .bytes(ProgramLoad.INSTRUCTIONS, encoded)
                    .string(ProgramLoad.LICENCE, LICENCE);
            attr.u32(ProgramLoad.FLAGS, kind.flags())
                    .objectName(ProgramLoad.NAME, name)
                    .u32(ProgramLoad.ATTACH_TYPE, kind.attachType())
                    .u32(ProgramLoad.ATTACH_BTF_ID, kind.btfId());
            attr.u32(ProgramLoad.ATTACH_BTF_FD, moduleBtf == null ? 0 : moduleBtf.number());
            attr.u32(ProgramLoad.BTF_FD, ownBtf == null ? 0 : ownBtf.number());
            String doing = "cannot load a BPF program";
            try {
                return new Program(attr.open(doing, ProgramLoad.COMMAND));
            } catch (SystemCallFailure first) {
                // Logging slows the verifier, so it is asked for only after a refusal.
                MemorySegment log = attr.u32(ProgramLoad.LOG_LEVEL, 1)
                        .u32(ProgramLoad.LOG_SIZE, LOG_SIZE)
                        .buffer(ProgramLoad.LOG, LOG_SIZE);
                try {
                    return new Program(attr.open(doing, ProgramLoad.COMMAND));
                } catch (SystemCallFailure _) {
                    throw new Rejection(first, log.getString(0));
                }
            }
        }
    }

    Descriptor descriptor() {
        return descriptor;
    }

    /** The same program, which stays loaded when this one is closed. */
    public Program duplicate() {
        return new Program(descriptor.duplicate());
    }

    /** Attaches a raw tracepoint program, until the link is closed. */
    public Link attachToEvent(String event) {
        try (Attributes attr = new Attributes()) {
            return new KernelLink(attr.string(RawTracepointOpen.NAME, event)
                    .u32(RawTracepointOpen.PROGRAM_FD, descriptor.number())
                    .open("cannot attach to " + event, RawTracepointOpen.COMMAND));
        }
    }

    /** Attaches a BTF-typed program to what it was loaded for, until the link is closed. */
    public Link attachToTarget() {
        try (Attributes attr = new Attributes()) {
            return new KernelLink(attr.u32(RawTracepointOpen.PROGRAM_FD, descriptor.number())
                    .open("cannot attach the program", RawTracepointOpen.COMMAND));
        }
    }

    /** Attaches to a perf event, on all CPUs. The link takes the event over, and the descriptor is closed. */
    public Link attachTo(Descriptor perfEvent) {
        return attachTo(perfEvent, 0);
    }

    /** Attaches with a number that {@code bpf_get_attach_cookie} gives the program at this event's hits. */
    public Link attachTo(Descriptor perfEvent, long cookie) {
        try (perfEvent;
                Attributes attr = new Attributes()) {
            attr.u32(LinkCreate.PROGRAM_FD, descriptor.number())
                    .u32(LinkCreate.TARGET_FD, perfEvent.number())
                    .u32(LinkCreate.ATTACH_TYPE, ATTACH_PERF_EVENT)
                    .u64(LinkCreate.COOKIE, cookie);
            return new KernelLink(attr.open("cannot attach a program to a perf event", LinkCreate.COMMAND));
        }
    }

    /** Attaches a {@link ProgramKind#KPROBE_MULTI} program at these addresses, each with its cookie. */
    public Link attachToFunctions(Map<Long, Integer> cookies) {
        try (Attributes attr = new Attributes()) {
            attr.words(LinkCreate.FUNCTION_ADDRESSES, cookies.keySet().stream().mapToLong(Long::longValue))
                    .words(
                            LinkCreate.FUNCTION_COOKIES,
                            cookies.values().stream().mapToLong(Integer::longValue));
            return new KernelLink(attr.u32(LinkCreate.PROGRAM_FD, descriptor.number())
                    .u32(LinkCreate.ATTACH_TYPE, ProgramKind.KPROBE_MULTI.attachType())
                    .u32(LinkCreate.FUNCTION_COUNT, cookies.size())
                    .open("cannot attach a program to many functions", LinkCreate.COMMAND));
        }
    }

    /** {@code offset} and {@code semaphore} are offsets in the file; the latter is 0 if there is none. */
    public record Uprobe(long offset, long semaphore, long cookie) {}

    /** Attaches a {@link ProgramKind#UPROBE_MULTI} program, in every process that maps the file. */
    public Link attachToFile(Path file, List<Uprobe> sites) {
        try (Attributes attr = new Attributes()) {
            attr.string(LinkCreate.UPROBE_PATH, file.toString())
                    .words(LinkCreate.UPROBE_OFFSETS, sites.stream().mapToLong(Uprobe::offset))
                    .words(LinkCreate.UPROBE_SEMAPHORES, sites.stream().mapToLong(Uprobe::semaphore))
                    .words(LinkCreate.UPROBE_COOKIES, sites.stream().mapToLong(Uprobe::cookie));
            return new KernelLink(attr.u32(LinkCreate.PROGRAM_FD, descriptor.number())
                    .u32(LinkCreate.ATTACH_TYPE, ProgramKind.UPROBE_MULTI.attachType())
                    .u32(LinkCreate.UPROBE_COUNT, sites.size())
                    .open("cannot place a uprobe", LinkCreate.COMMAND));
        }
    }

    /** Runs a raw tracepoint program once, in this thread, and gives its result. */
    public int run(long... arguments) {
        try (Attributes attr = new Attributes()) {
            if (arguments.length > 0) {
                int size = arguments.length * Long.BYTES;
                attr.u32(TestRun.CONTEXT_SIZE, size)
                        .buffer(TestRun.CONTEXT, size)
                        .copyFrom(MemorySegment.ofArray(arguments));
            }
            attr.u32(TestRun.PROGRAM_FD, descriptor.number()).call("cannot run a BPF program", TestRun.COMMAND);
            return attr.u32(TestRun.RESULT);
        }
    }

    /** The hits at which the kernel did not run this program, as far as it counts them. */
    public long skippedHits() {
        try (Attributes attr = new Attributes()) {
            int size = INFO_RECURSION_MISSES + Long.BYTES;
            MemorySegment info = attr.infoAbout(descriptor, size);
            attr.call("cannot read a BPF program's counters", Commands.GetInfo.COMMAND);
            return info.get(JAVA_LONG, INFO_RECURSION_MISSES);
        }
    }

    @Override
    public void close() {
        descriptor.close();
    }
}
