package tracegate.compiler;

import java.util.EnumMap;
import java.util.Map;
import tracegate.agent.Expression;
import tracegate.bpf.Relation;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Terminator.Branch;
import tracegate.compiler.ir.Terminator.Exit;
import tracegate.compiler.ir.Terminator.Jump;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.x86.Register;

/** Builds a script's graph: the condition, then each action, where a bad address abandons only that action. */
final class GraphBuilder {
    private final Graph graph = new Graph();
    private final Map<Exit, Block> exits = new EnumMap<>(Exit.class);
    private Block current = new Block();

    private GraphBuilder() {
        graph.blocks.add(current);
    }

    static Graph build(Script script, Target target) {
        GraphBuilder builder = new GraphBuilder();
        script.condition().ifPresent(condition -> builder.addCondition(condition, target));
        builder.emit(new Op.BeginFrame());
        for (Register register : Backend.collectedRegisters(script, target)) {
            builder.emit(new Op.KeepRegister(register, builder.emit(new Op.ReadRegister(register))));
        }
        script.actions().forEach(action -> builder.addAction(action, target));
        builder.end(Jump.to(builder.exit(Exit.COMMIT)));
        builder.graph.blocks.addAll(builder.exits.values());
        return builder.graph;
    }

    Value emit(Op op) {
        Value.Temp result = graph.newTemp();
        current.body.add(new Definition(result, op));
        return result;
    }

    Block current() {
        return current;
    }

    void end(Terminator terminator) {
        current.end = terminator;
    }

    /** Places the block after all others so far, and goes on in it. */
    void begin(Block block) {
        graph.blocks.add(block);
        current = block;
    }

    /** Leaves for {@code target} if the test holds, and otherwise goes on in a new block. */
    void leaveIf(Test test, Block target) {
        Block next = new Block();
        end(new Branch(test, target, next));
        begin(next);
    }

    Value newParameter(Block block) {
        block.parameters.add(graph.newTemp());
        return block.parameters.getLast();
    }

    private void addCondition(Expression condition, Target target) {
        Block held = new Block();
        new ExpressionLowering(this, condition, target, exit(Exit.BAD_ADDRESS), exit(Exit.DIVISION_IN_CONDITION))
                .lower(stack -> new Branch(
                        Test.of(Relation.NE, stack.getLast(), Value.of(0)), held, exit(Exit.CONDITION_FALSE)));
        begin(held);
    }

    private void addAction(Expression action, Target target) {
        Block faulted = new Block();
        Block next = new Block();
        new ExpressionLowering(this, action, target, faulted, exit(Exit.DIVISION_IN_ACTION)).lower(_ -> Jump.to(next));
        begin(faulted);
        emit(new Op.NoteFault());
        end(Jump.to(next));
        begin(next);
    }

    private Block exit(Exit exit) {
        return exits.computeIfAbsent(exit, _ -> {
            Block block = new Block();
            block.end = exit;
            return block;
        });
    }
}
