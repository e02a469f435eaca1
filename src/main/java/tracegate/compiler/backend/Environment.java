package tracegate.compiler.backend;

import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.Variable;
import tracegate.target.kernel.LinkStores;
import tracegate.target.kernel.MemoryOffsets;

/**
 * What all programs of a run are compiled against.
 *
 * @param variables the trace variables, by their numbers in the run
 * @param hasDwarf whether GDB can unwind, so that $bt is worth registers and stack bytes
 * @param taskSize how many bytes at the start of a {@code task_struct} are sure to be readable
 * @param clock whether frames carry the time
 */
public record Environment(
        Map<Integer, Variable> variables,
        RingLayout rings,
        Places places,
        boolean hasDwarf,
        int taskSize,
        Translation translation,
        boolean clock,
        Supplier<MemoryOffsets> memoryOffsets,
        Supplier<Optional<LinkStores>> linkStores) {}
