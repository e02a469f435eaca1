package tracegate.compiler.passes;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator.Jump;
import tracegate.compiler.ir.Value;

/** Removes blocks that nothing reaches, and values and parameters that nothing uses. */
final class DropDeadCode implements Consumer<Graph> {
    @Override
    public void accept(Graph graph) {
        dropUnreachable(graph);
        Set<Value> used = new HashSet<>();
        UnaryOperator<Value> use = value -> {
            used.add(value);
            return value;
        };
        // Backward, so that every use is seen before its definition.
        for (Block block : graph.blocks.reversed()) {
            if (block.end instanceof Jump(Block target, List<Value> arguments)) {
                block.end = new Jump(
                        target,
                        IntStream.range(0, arguments.size())
                                .filter(i -> used.contains(target.parameters.get(i)))
                                .mapToObj(arguments::get)
                                .toList());
            }
            block.end.map(use);
            for (int i = block.body.size() - 1; i >= 0; i--) {
                Definition definition = block.body.get(i);
                Op op = definition.op();
                // A read that can fault decides the outcome even if its value does not.
                if (op instanceof Op.Effect || op.faultTarget() != null || used.contains(definition.result())) {
                    op.map(use);
                } else {
                    block.body.remove(i);
                }
            }
        }
        graph.blocks.forEach(block -> block.parameters.retainAll(used));
    }

    static void dropUnreachable(Graph graph) {
        Set<Block> reached = new HashSet<>(List.of(graph.blocks.getFirst()));
        for (Block block : graph.blocks) {
            if (reached.contains(block)) {
                reached.addAll(block.successors());
            }
        }
        graph.blocks.retainAll(reached);
    }
}
