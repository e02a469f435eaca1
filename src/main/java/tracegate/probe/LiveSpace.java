package tracegate.probe;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.compiler.Places;
import tracegate.symbols.EventSchema;

/** An address space in which probes can be placed. */
public interface LiveSpace extends AddressSpace {
    /** The hooks that can serve the request, best first. Each throws, when it is asked for, if the kernel lacks it. */
    List<Supplier<Hook>> hooksFor(Request request);

    /** The event that an address stands for or is a call site of. */
    Optional<EventSchema> eventAt(long address);

    /** Whether GDB has debug information for it, or for part of it, even without a vmlinux. */
    boolean hasOwnDwarf();

    /** How to read special addresses; {@code realVmlinux} says that GDB takes them from the kernel's own file. */
    Places places(boolean realVmlinux);
}
