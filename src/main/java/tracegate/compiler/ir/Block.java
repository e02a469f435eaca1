package tracegate.compiler.ir;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** Instructions that run in order, unless a read leaves early for its fault target. Passes change blocks in place. */
public final class Block {
    public final List<Value.Temp> parameters = new ArrayList<>();
    public final List<Definition> body = new ArrayList<>();
    public Terminator end = Terminator.Exit.CONDITION_FALSE;

    /** Every block that can run next, after a fault too. */
    public List<Block> successors() {
        List<Block> successors = new ArrayList<>(end.targets());
        for (Definition definition : body) {
            Block onFault = definition.op().faultTarget();
            if (onFault != null) {
                successors.add(onFault);
            }
        }
        return successors;
    }

    public void forEachOperand(Consumer<Value> action) {
        UnaryOperator<Value> visit = value -> {
            action.accept(value);
            return value;
        };
        body.forEach(definition -> definition.op().map(visit));
        end.map(visit);
    }

    public boolean isBareExit() {
        return body.isEmpty() && end instanceof Terminator.Exit;
    }
}
