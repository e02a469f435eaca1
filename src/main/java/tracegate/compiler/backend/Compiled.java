package tracegate.compiler.backend;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Instructions;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.MapLayout;

/**
 * A program, and the layout of its frames or of its table's keys.
 *
 * @param ir what it came from, if there was one
 * @param ownMaps what makes the maps that only it uses
 * @param sharedMaps those that the run has to provide
 */
public record Compiled(
        Instructions code,
        FrameLayout frame,
        Optional<Graph> ir,
        Map<String, Supplier<BpfMap>> ownMaps,
        Set<MapLayout> sharedMaps) {
    /** The note on the instructions that evaluate the condition. */
    public static final String CONDITION = "condition";

    static final String ACTIONS = "actions";

    public boolean hasFrames() {
        return ir.stream()
                .flatMap(graph -> graph.definitions().values().stream())
                .noneMatch(Op.BeginUpdate.class::isInstance);
    }

    /** For another location that the same program serves. */
    public Compiled at(long address) {
        return new Compiled(code, frame.at(address), ir, ownMaps, sharedMaps);
    }
}
