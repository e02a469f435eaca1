package tracegate.compiler.backend;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.platform.bpf.Relation;

/**
 * What the conditions of several neighbours in one program all begin with, and so need computed only once.
 *
 * @param graphs theirs, in order
 * @param length how many instructions of each entry block are the same
 */
record CommonStart(List<Graph> graphs, int length) {
    /** The first of these and as many after it as share something worth sharing; alone, it has a length of 0. */
    static CommonStart among(List<Graph> graphs) {
        CommonStart best = new CommonStart(graphs.subList(0, 1), 0);
        int length = Integer.MAX_VALUE;
        for (int count = 2; count <= graphs.size(); count++) {
            length = Math.min(length, sameLength(entryOf(graphs.getFirst()), entryOf(graphs.get(count - 1))));
            CommonStart more = new CommonStart(graphs.subList(0, count), length);
            if (!more.isSwitch() && (best.isSwitch() || !more.reads())) {
                break;
            }
            best = more;
        }
        return best;
    }

    private static Block entryOf(Graph graph) {
        return graph.blocks.getFirst();
    }

    /** A graph numbers its values from its condition on, so the same text gives the same names. */
    private static int sameLength(Block one, Block other) {
        int most = Math.min(one.body.size(), other.body.size());
        return IntStream.range(0, most)
                .filter(i -> !isSame(one.body.get(i), other.body.get(i)))
                .findFirst()
                .orElse(most);
    }

    private static boolean isSame(Definition one, Definition other) {
        if (one.op() instanceof Op.Load first && other.op() instanceof Op.Load second) {
            return one.result().equals(other.result())
                    && first.address().equals(second.address())
                    && first.size() == second.size()
                    && faultOf(first).equals(faultOf(second))
                    && (first.onFault() == null || faultOf(first).equals(Optional.of(Terminator.Exit.BAD_ADDRESS)));
        }
        return one.equals(other) && one.op() instanceof Op.Pure && !(one.op() instanceof Op.ReadProbe);
    }

    private static Optional<Terminator> faultOf(Op.Load load) {
        return Optional.ofNullable(load.onFault()).filter(Block::isBareExit).map(block -> block.end);
    }

    private boolean reads() {
        return entryOf(graphs.getFirst()).body.stream()
                .limit(length)
                .anyMatch(definition -> definition.op() instanceof Op.Load);
    }

    /** Whether each condition goes on only if one and the same value equals a constant of its own. */
    boolean isSwitch() {
        Optional<Test> first = caseOf(0);
        return graphs.size() > 1
                && first.isPresent()
                && IntStream.range(1, graphs.size())
                        .allMatch(i -> caseOf(i)
                                .filter(test -> test.left().equals(first.get().left())
                                        && test.width() == first.get().width())
                                .isPresent());
    }

    /** The test for equality with a constant that one of them comes to next, if it does, and is false without. */
    Optional<Test> caseOf(int index) {
        Block entry = entryOf(graphs.get(index));
        if (entry.body.size() != length
                || !(entry.end instanceof Terminator.Branch(Test test, Block ifTrue, Block ifFalse))) {
            return Optional.empty();
        }
        Test equality = test.relation() == Relation.NE ? test.negated() : test;
        Block otherwise = test.relation() == Relation.NE ? ifTrue : ifFalse;
        return Optional.of(equality)
                .filter(_ -> equality.relation() == Relation.EQ
                        && equality.left() instanceof Value.Temp
                        && equality.right() instanceof Value.Const)
                .filter(_ -> otherwise.isBareExit() && otherwise.end == Terminator.Exit.CONDITION_FALSE);
    }
}
