package tracegate.compiler.passes;

import java.util.List;
import java.util.function.Consumer;
import tracegate.compiler.ir.Graph;

/** Runs the passes. */
public final class Optimiser {
    private static final int MAX_ROUNDS = 12;

    private final List<Consumer<Graph>> simplifications;

    /**
     * Sets up the passes.
     *
     * @param taskSize how much of {@code current} is sure to be readable
     * @param shareValues false when sharing keeps more values alive than the stack can hold
     */
    public Optimiser(int taskSize, boolean shareValues) {
        simplifications = List.of(
                new FoldConstants(),
                new DropExtensions(),
                new FuseComparisons(), // Dropping extensions brings comparisons next to their branches.
                new FoldAddresses(taskSize),
                new ShareValues(shareValues), // Equal reads look alike only once their addresses are folded.
                new DropDeadCode(),
                new ThreadJumps()); // It looks through empty blocks, so dead code must be gone.
    }

    /** The least that a graph needs: the verifier refuses code that cannot be reached. */
    public static void tidy(Graph graph) {
        DropDeadCode.dropUnreachable(graph);
    }

    public void optimise(Graph graph) {
        int size = Integer.MAX_VALUE;
        for (int round = 0; round < MAX_ROUNDS && graph.size() < size; round++) {
            size = graph.size();
            simplifications.forEach(pass -> pass.accept(graph));
        }
        // Last, because the algebra above holds for 64-bit operations only.
        new NarrowArithmetic().accept(graph);
        new DropExtensions().accept(graph);
        new DropDeadCode().accept(graph);
    }
}
