package tracegate.compiler.passes;

import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value.Const;

/** Makes a branch or a negation test the comparison itself, not the 0 or 1 that it gives. Constants go on the right. */
final class FuseComparisons extends Rewrite {
    @Override
    Op rewrite(Definition definition) {
        return definition.op() instanceof Op.Compare(Test test) ? new Op.Compare(fuse(test)) : definition.op();
    }

    @Override
    Terminator rewrite(Terminator end) {
        return end instanceof Terminator.Branch(Test test, Block ifTrue, Block ifFalse)
                ? new Terminator.Branch(fuse(test), ifTrue, ifFalse)
                : end;
    }

    private Test fuse(Test test) {
        if (test.left() instanceof Const && !(test.right() instanceof Const)) {
            return fuse(test.mirrored());
        }
        if (test.right() instanceof Const(long constant)
                && definitionOf(test.left()) instanceof Op.Compare(Test inner)) {
            boolean ifOne = test.relation().holds(test.width(), 1, constant);
            if (ifOne != test.relation().holds(test.width(), 0, constant)) {
                return ifOne ? inner : inner.negated();
            }
        }
        return test;
    }
}
