package tracegate.platform.bpf;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import tracegate.platform.linux.Descriptor;

/** A link that is a descriptor. */
final class KernelLink implements Link {

    // struct bpf_link_info
    private static final int INFO_SIZE = 56;
    private static final int PERF_TYPE = 16;
    private static final int KPROBE_MISSED = 48;
    private static final int MULTI_MISSED = 32;
    private static final int TYPE_PERF_EVENT = 7;
    private static final int TYPE_KPROBE_MULTI = 8;
    private static final int PERF_KPROBE = 3;
    private static final int PERF_KRETPROBE = 4;

    private final Descriptor descriptor;

    KernelLink(Descriptor descriptor) {
        this.descriptor = descriptor;
    }

    /** Only kprobes have any, and only since Linux 6.7. */
    @Override
    public long missedHits() {
        try (Attributes attr = new Attributes()) {
            MemorySegment info = attr.infoAbout(descriptor, INFO_SIZE);
            attr.call("cannot read a BPF link's counters", Commands.GetInfo.COMMAND);
            if (info.get(JAVA_INT, 0) == TYPE_KPROBE_MULTI) {
                return info.get(JAVA_LONG, MULTI_MISSED);
            }
            int perfType = info.get(JAVA_INT, 0) == TYPE_PERF_EVENT ? info.get(JAVA_INT, PERF_TYPE) : 0;
            return perfType == PERF_KPROBE || perfType == PERF_KRETPROBE ? info.get(JAVA_LONG, KPROBE_MISSED) : 0;
        }
    }

    @Override
    public void close() {
        descriptor.close();
    }
}
