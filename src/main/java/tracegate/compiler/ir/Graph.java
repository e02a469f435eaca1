package tracegate.compiler.ir;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The blocks of one tracepoint. The first is the entry, and every edge leads to a later block. */
public final class Graph {
    public final List<Block> blocks = new ArrayList<>();

    private int temps;

    public Value.Temp newTemp() {
        return new Value.Temp(temps++);
    }

    /** What defines each temporary that is not a parameter. */
    public Map<Value, Op> definitions() {
        Map<Value, Op> definitions = new HashMap<>();
        blocks.forEach(block -> block.body.forEach(d -> definitions.put(d.result(), d.op())));
        return definitions;
    }

    /** A measure that falls while passes find something to remove. */
    public int size() {
        return blocks.stream()
                .mapToInt(block -> 1 + block.parameters.size() + block.body.size())
                .sum();
    }

    @Override
    public String toString() {
        return new GraphPrinter(this).print();
    }
}
