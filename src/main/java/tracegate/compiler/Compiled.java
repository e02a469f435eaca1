package tracegate.compiler;

import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Instructions;
import tracegate.compiler.ir.Graph;
import tracegate.layout.FrameLayout;

/** A program, the layout of the frames that it writes, the IR it came from if there was one, and what makes the maps that only it uses. */
public record Compiled(
        Instructions code, FrameLayout frame, Optional<Graph> ir, Map<String, Supplier<BpfMap>> ownMaps) {
    /** The note on the instructions that evaluate the condition. */
    public static final String CONDITION = "condition";

    static final String ACTIONS = "actions";
}
