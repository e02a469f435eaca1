package tracegate.compiler.backend;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import tracegate.arch.Register;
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
import tracegate.platform.bpf.Relation;

/** Builds a script's graph: the condition, then each action, where a bad address abandons only that action. */
public final class GraphBuilder {
    /** Where an expression goes on when it cannot be evaluated. */
    public record Escapes(Block onFault, Block onDivisionByZero) {}

    private final Graph graph = new Graph();
    private final Map<Exit, Block> exits = new EnumMap<>(Exit.class);
    private Block current = new Block();
    private Runnable beforeFrame = () -> {};

    private GraphBuilder() {
        graph.blocks.add(current);
    }

    static Graph build(Script script, Target target) {
        GraphBuilder builder = new GraphBuilder();
        script.lower(builder, target);
        builder.end(Jump.to(builder.exit(Exit.COMMIT)));
        builder.graph.blocks.addAll(builder.exits.values());
        return builder.graph;
    }

    public Value emit(Op op) {
        Value.Temp result = graph.newTemp();
        current.body.add(new Definition(result, op));
        return result;
    }

    public Block current() {
        return current;
    }

    public void end(Terminator terminator) {
        current.end = terminator;
    }

    /** Places the block after all others so far, and goes on in it. */
    public void begin(Block block) {
        graph.blocks.add(block);
        current = block;
    }

    /** Leaves for {@code target} if the test holds, and otherwise goes on in a new block. */
    public void leaveIf(Test test, Block target) {
        Block next = new Block();
        end(new Branch(test, target, next));
        begin(next);
    }

    public Value newParameter(Block block) {
        block.parameters.add(graph.newTemp());
        return block.parameters.getLast();
    }

    /** The code is given its escapes, and what ends it once it has the condition's value. */
    public void addCondition(BiConsumer<Escapes, Function<Value, Terminator>> code) {
        Block held = new Block();
        code.accept(
                new Escapes(exit(Exit.BAD_ADDRESS), exit(Exit.DIVISION_IN_CONDITION)),
                value -> new Branch(Test.of(Relation.NE, value, Value.of(0)), held, exit(Exit.CONDITION_FALSE)));
        begin(held);
    }

    /** Has this code added between the condition and the actions. */
    public void beforeFrame(Runnable code) {
        beforeFrame = code;
    }

    /** {@code beginning} is the operation that begins a frame or an update. */
    public void beginActions(Op beginning, List<Register> kept) {
        beforeFrame.run();
        emit(beginning);
        kept.forEach(register -> emit(new Op.KeepRegister(register, emit(new Op.ReadRegister(register)))));
    }

    /** The code is given its escapes, and what ends it. */
    public void addAction(BiConsumer<Escapes, Supplier<Terminator>> code) {
        Block faulted = new Block();
        Block next = new Block();
        code.accept(new Escapes(faulted, exit(Exit.DIVISION_IN_ACTION)), () -> Jump.to(next));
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
