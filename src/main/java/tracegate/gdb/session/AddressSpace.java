package tracegate.gdb.session;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.plan.probe.Point;
import tracegate.platform.support.Memory;
import tracegate.target.kernel.EventText;

/** The code that GDB's addresses refer to: the kernel's, or one process's. */
public interface AddressSpace {
    /** A static tracepoint, as GDB lists it. */
    record Marker(String id, long address, String extra) {}

    /** A file of code besides the main one. GDB places a module by its sections, a library by its first segment. */
    record Library(String path, boolean bySections, List<Long> addresses) {}

    default Architecture architecture() {
        return HOST;
    }

    /** The memory as it is now. */
    Memory memory();

    /** The run-time address of the main file's first segment. */
    long textAddress();

    List<Library> libraries();

    default List<Marker> markers() {
        return List.of();
    }

    default Optional<Marker> markerAt(long address) {
        return markers().stream().filter(marker -> marker.address() == address).findFirst();
    }

    /** Whether a GDB with a real vmlinux has a per-CPU variable at this address. */
    default boolean isLinkedPerCpu(long address) {
        return false;
    }

    /** What a tracepoint at this address is attached to. */
    Point pointAt(long address);

    /** Formats the records of this space's events. */
    EventText eventText();

    /** Such as "vfs_read+0x12". */
    String describe(long address);

    /** Whether only the link register leads to the caller of the kernel's code there. */
    default boolean lacksFrameRecordAt(long address) {
        return false;
    }
}
