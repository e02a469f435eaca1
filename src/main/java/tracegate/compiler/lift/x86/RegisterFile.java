package tracegate.compiler.lift.x86;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.extend;

import com.github.icedland.iced.x86.Register;
import java.util.Arrays;
import tracegate.compiler.lift.symbolic.Algebra;
import tracegate.compiler.lift.symbolic.Bounds;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.platform.bpf.AluOp;

/** The general registers and their parts, by the decoder's numbers. */
final class RegisterFile {
    private static final int COUNT = 16;
    private static final Expr UNSET = new Expr.Unknown("a register that was never set");

    private final Expr[] values;

    RegisterFile() {
        values = new Expr[COUNT];
        Arrays.fill(values, UNSET);
    }

    RegisterFile(RegisterFile other) {
        values = other.values.clone();
    }

    Expr read(int register) {
        if (!Register.isGPR(register)) {
            return new Expr.Unknown("a special register");
        }
        return extend(alu(AluOp.RSH, values[indexOf(register)], shiftOf(register)), bitsOf(register), false);
    }

    void write(int register, Expr value) {
        if (!Register.isGPR(register)) {
            throw new NotUnderstood("sets a special register");
        }
        int bits = bitsOf(register);
        Expr whole = alu(AluOp.LSH, extend(value, bits, false), shiftOf(register));
        if (bits < Integer.SIZE) {
            Expr rest = alu(AluOp.AND, values[indexOf(register)], ~(Bounds.mask(bits) << shiftOf(register)));
            whole = alu(AluOp.OR, rest, whole);
        }
        values[indexOf(register)] = Algebra.bounded(whole);
    }

    void forget(int register) {
        write(register, UNSET);
    }

    static int bitsOf(int register) {
        return Register.getSize(register) * Byte.SIZE;
    }

    private static int indexOf(int register) {
        return Register.getNumber(Register.getFullRegister(register));
    }

    private static int shiftOf(int register) {
        return register >= Register.AH && register <= Register.BH ? Byte.SIZE : 0;
    }
}
