package tracegate.compiler.passes;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Terminator.Branch;
import tracegate.compiler.ir.Terminator.Jump;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;

/**
 * Sends a jump past an empty block whose way on it decides. GDB compiles {@code a && b} to a 0 or 1 that is then
 * tested; after this pass each comparison branches to the final outcome. Then it joins blocks that form a chain.
 */
final class ThreadJumps implements Consumer<Graph> {
    @Override
    public void accept(Graph graph) {
        Set<Block> passable = passableBlocks(graph);
        for (Block block : graph.blocks.reversed()) {
            block.end = switch (block.end) {
                case Jump jump -> follow(jump, passable);
                case Branch(Test test, Block ifTrue, Block ifFalse) ->
                    new Branch(test, follow(ifTrue, passable), follow(ifFalse, passable));
                case Terminator.Exit exit -> exit;
            };
        }
        DropDeadCode.dropUnreachable(graph);
        joinChains(graph);
    }

    /** Blocks with no instructions, whose parameters no other block needs. */
    private static Set<Block> passableBlocks(Graph graph) {
        Set<Value> usedElsewhere = new HashSet<>();
        for (Block block : graph.blocks) {
            block.forEachOperand(value -> {
                if (!(value instanceof Value.Temp temp && block.parameters.contains(temp))) {
                    usedElsewhere.add(value);
                }
            });
        }
        return graph.blocks.stream()
                .filter(block ->
                        block.body.isEmpty() && block.parameters.stream().noneMatch(usedElsewhere::contains))
                .collect(Collectors.toSet());
    }

    private static Block follow(Block target, Set<Block> passable) {
        Jump onward = follow(Jump.to(target), passable);
        return onward.arguments().isEmpty() ? onward.target() : target;
    }

    private static Jump follow(Jump start, Set<Block> passable) {
        Jump jump = start;
        while (passable.contains(jump.target())) {
            Jump from = jump;
            Terminator end = from.target().end.map(value -> {
                int index = value instanceof Value.Temp temp
                        ? from.target().parameters.indexOf(temp)
                        : -1;
                return index < 0 ? value : from.arguments().get(index);
            });
            if (end instanceof Jump onward) {
                jump = onward;
            } else if (end instanceof Branch branch && branch.test().outcome().isPresent()) {
                jump = Jump.to(branch.test().outcome().get() ? branch.ifTrue() : branch.ifFalse());
            } else {
                break;
            }
        }
        return jump;
    }

    private static void joinChains(Graph graph) {
        Map<Block, Integer> entries = new HashMap<>();
        graph.blocks.forEach(block -> block.successors().forEach(next -> entries.merge(next, 1, Integer::sum)));
        Set<Block> joined = new HashSet<>();
        for (Block block : graph.blocks) {
            while (!joined.contains(block)
                    && block.end instanceof Jump(Block next, List<Value> arguments)
                    && entries.getOrDefault(next, 0) == 1) {
                for (int i = 0; i < arguments.size(); i++) {
                    block.body.add(new Definition(next.parameters.get(i), arguments.get(i)));
                }
                block.body.addAll(next.body);
                block.end = next.end;
                joined.add(next);
            }
        }
        graph.blocks.removeAll(joined);
        new Rewrite() {
            @Override
            Op rewrite(Definition definition) {
                return definition.op();
            }
        }.accept(graph);
    }
}
