package tracegate.compiler.passes;

import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.Binary;
import tracegate.compiler.ir.Value;
import tracegate.compiler.ir.Value.Const;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;

/** Removes extensions, masks and sign tests that cannot change a value of the magnitude it is known to have. */
final class DropExtensions extends Rewrite {
    private final Magnitude.Table magnitudes = new Magnitude.Table();

    @Override
    Op rewrite(Definition definition) {
        magnitudes.learn(definition);
        return switch (definition.op()) {
            case Op.Extend(Value value, int bits, boolean signed)
            when magnitudes.of(value).fits(bits, signed) -> value;
            case Binary(AluOp operator, Width width, Value value, Const(long constant))
            when width == Width.W64 -> {
                Magnitude magnitude = magnitudes.of(value);
                if (operator == AluOp.AND && magnitude.fits(Long.numberOfTrailingZeros(~constant), false)) {
                    yield value;
                }
                boolean shiftsRight = operator == AluOp.RSH || operator == AluOp.ARSH;
                yield shiftsRight && magnitude.fits((int) constant, false) ? Value.of(0) : definition.op();
            }
            default -> definition.op();
        };
    }
}
