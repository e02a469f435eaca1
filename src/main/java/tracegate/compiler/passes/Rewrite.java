package tracegate.compiler.passes;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Value;

/** A pass that looks at each instruction in order, and may replace it with a simpler one or with a known value. */
abstract class Rewrite implements Consumer<Graph> {
    private final Map<Value, Op> definitions = new HashMap<>();
    private final Map<Value, Value> replacements = new HashMap<>();

    /** The operation to use instead; a {@link Value} removes the instruction. */
    abstract Op rewrite(Definition definition);

    Terminator rewrite(Terminator end) {
        return end;
    }

    void enter(Block block) {}

    /** What computes a value that was seen earlier; constants and parameters stand for themselves. */
    final Op definitionOf(Value value) {
        return definitions.getOrDefault(value, value);
    }

    @Override
    public void accept(Graph graph) {
        definitions.clear();
        replacements.clear();
        UnaryOperator<Value> replace = value -> replacements.getOrDefault(value, value);
        for (Block block : graph.blocks) {
            enter(block);
            List<Definition> before = List.copyOf(block.body);
            block.body.clear();
            for (Definition definition : before) {
                Op op = rewrite(
                        new Definition(definition.result(), definition.op().map(replace)));
                if (op instanceof Value value) {
                    replacements.put(definition.result(), value);
                } else {
                    definitions.put(definition.result(), op);
                    block.body.add(new Definition(definition.result(), op));
                }
            }
            block.end = rewrite(block.end.map(replace));
        }
    }
}
