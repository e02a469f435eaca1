package tracegate.compiler.ir;

import java.util.List;
import java.util.function.UnaryOperator;

/** How a block ends. */
public sealed interface Terminator {
    record Jump(Block target, List<Value> arguments) implements Terminator {
        public static Jump to(Block target) {
            return new Jump(target, List.of());
        }
    }

    /** Neither target has parameters. */
    record Branch(Test test, Block ifTrue, Block ifFalse) implements Terminator {}

    /** The ways a hit ends. */
    enum Exit implements Terminator {
        CONDITION_FALSE,
        BAD_ADDRESS,
        DIVISION_IN_CONDITION,
        DIVISION_IN_ACTION,
        COMMIT
    }

    default List<Block> targets() {
        return switch (this) {
            case Jump jump -> List.of(jump.target());
            case Branch branch -> List.of(branch.ifTrue(), branch.ifFalse());
            case Exit _ -> List.of();
        };
    }

    default Terminator map(UnaryOperator<Value> f) {
        return switch (this) {
            case Jump jump ->
                new Jump(jump.target(), jump.arguments().stream().map(f).toList());
            case Branch branch -> new Branch(branch.test().map(f), branch.ifTrue(), branch.ifFalse());
            case Exit _ -> this;
        };
    }
}
