package tracegate.compiler.passes;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.AddToVariable;
import tracegate.compiler.ir.Op.Effect;
import tracegate.compiler.ir.Op.GetVariable;
import tracegate.compiler.ir.Op.KeepMemory;
import tracegate.compiler.ir.Op.Load;
import tracegate.compiler.ir.Op.Pure;
import tracegate.compiler.ir.Op.ReadRegister;
import tracegate.compiler.ir.Op.SetVariable;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Value;
import tracegate.result.layout.Variable;

/**
 * Reuses what every path has already computed or read. This also keeps a frame consistent with itself: it holds the
 * value that the condition tested, and a variable as this hit left it.
 */
final class ShareValues extends Rewrite {
    private final boolean shareAll;
    private final Map<Block, Map<Op, Value>> atEntry = new HashMap<>();
    private Map<Op, Value> available = new HashMap<>();

    /** Without {@code shareAll}, only registers are shared, which cost nothing to keep. */
    ShareValues(boolean shareAll) {
        this.shareAll = shareAll;
    }

    @Override
    void enter(Block block) {
        available = Objects.requireNonNullElseGet(atEntry.remove(block), HashMap::new);
    }

    @Override
    Op rewrite(Definition definition) {
        Op op = definition.op();
        Op key = op instanceof Load load ? new Load(load.address(), load.size(), null) : op;
        Value known = available.get(key);
        if (known != null) {
            return known;
        }
        Block onFault = op.faultTarget();
        if (onFault != null) {
            flowTo(onFault);
        }
        switch (op) {
            case ReadRegister _ -> available.put(key, definition.result());
            case SetVariable(Variable variable, Value value) -> offer(new GetVariable(variable), value);
            case AddToVariable add -> offer(new GetVariable(add.variable()), definition.result());
            case Pure _, Load _, GetVariable _, KeepMemory _ -> offer(key, definition.result());
            // The verifier would follow its loop again for each thing that it knows of a value which outlives it.
            case Op.BuildPath _ -> available.clear();
            case Effect _, Value _, Op.Scan _ -> {}
        }
        return op;
    }

    @Override
    Terminator rewrite(Terminator end) {
        end.targets().forEach(this::flowTo);
        return end;
    }

    private void offer(Op key, Value value) {
        if (shareAll) {
            available.put(key, value);
        }
    }

    private void flowTo(Block block) {
        Map<Op, Value> common = atEntry.get(block);
        if (common == null) {
            atEntry.put(block, new HashMap<>(available));
        } else {
            common.entrySet().retainAll(available.entrySet());
        }
    }
}
