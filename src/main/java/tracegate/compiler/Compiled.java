package tracegate.compiler;

import java.util.Optional;
import tracegate.bpf.Instructions;
import tracegate.compiler.ir.Graph;
import tracegate.layout.FrameLayout;

/** A program, the layout of the frames that it writes, and the IR it came from if there was one. */
public record Compiled(Instructions code, FrameLayout frame, Optional<Graph> ir) {
    /** The note on the instructions that evaluate the condition. */
    public static final String CONDITION = "condition";

    static final String ACTIONS = "actions";
}
