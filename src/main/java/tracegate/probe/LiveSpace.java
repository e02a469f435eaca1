package tracegate.probe;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.compiler.Places;
import tracegate.elf.Symbol;
import tracegate.kernel.EventSchema;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.probe.hook.Watchpoint;
import tracegate.x86.FarBranch;
import tracegate.x86.FunctionCode;
import tracegate.x86.Register;

/** An address space in which probes can be placed. */
public interface LiveSpace extends AddressSpace {
    /** The hooks that can serve the request, best first. Each throws, when it is asked for, if the kernel lacks it. */
    List<Supplier<Hook>> hooksFor(Request request);

    /** The file whose link-time addresses it has, which those of another file may equal. Empty for running code. */
    default Optional<Path> linkedFile() {
        return Optional.empty();
    }

    /** Throws for a place that a pattern has matched, and that is better left alone. */
    default void requireSafeMatch(long address) {}

    /** Whether {@link #hookForAll} should serve it, as one of so many matches of a pattern. */
    default boolean canShareHook(Request request, int matches) {
        return false;
    }

    /** One hook for many addresses, each with the number of its probe. */
    default Optional<Hook> hookForAll(Map<Long, Integer> probes) {
        return Optional.empty();
    }

    /** The registers that a probe at the return of the function there has as they were on entry. */
    default Set<Register> keptUntilReturn(long address) {
        return Set.of();
    }

    /** The event that an address stands for or is a call site of. */
    Optional<EventSchema> eventAt(long address);

    /** Whether GDB has debug information for it, or for part of it, even without a vmlinux. */
    boolean hasOwnDwarf();

    /** How to read special addresses; {@code realVmlinux} says that GDB takes them from the kernel's own file. */
    Places places(boolean realVmlinux);

    Optional<Symbol> functionContaining(long address);

    /** The code of the function that has the address. */
    Optional<FunctionCode> codeAt(long address);

    /** A made-up address, at which a tracepoint gets each write to that memory as a hit. */
    long addressFor(Watchpoint watchpoint);

    /** The direct calls of a function, and the long jumps to it. */
    List<FarBranch> branchesTo(Symbol function);

    /**
     * What could explain that a probe at this address had no hit, each as a sentence.
     *
     * @param name the function that was asked for
     * @param probed the addresses of all the run's probes, which need not be suggested
     */
    List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed, boolean realVmlinux);

    /** What has made hits go missing, uncounted, so far. */
    default List<String> gaps() {
        return List.of();
    }
}
