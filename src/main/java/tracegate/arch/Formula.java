package tracegate.arch;

import java.util.Optional;
import java.util.function.Function;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;

/** A number that follows, without any branch, from the registers and the memory of a program. */
public sealed interface Formula {
    Formula TRUE = of(1);

    record Constant(long bits) implements Formula {}

    record InRegister(Register register) implements Formula {}

    record Binary(AluOp operator, Formula left, Formula right) implements Formula {}

    /** With zeros above it. */
    record Loaded(Formula address, int size) implements Formula {}

    static Formula of(long bits) {
        return new Constant(bits);
    }

    static Formula of(Register register) {
        return new InRegister(register);
    }

    default Formula alu(AluOp operator, Formula right) {
        return this instanceof Constant(long first) && right instanceof Constant(long second)
                ? of(operator.apply(Width.W64, first, second))
                : new Binary(operator, this, right);
    }

    default Formula alu(AluOp operator, long right) {
        return alu(operator, of(right));
    }

    default Formula extended(int bits, boolean signed) {
        long unused = (long) Long.SIZE - bits;
        return unused == 0 ? this : alu(AluOp.LSH, unused).alu(signed ? AluOp.ARSH : AluOp.RSH, unused);
    }

    /** 1 or 0. Of a number and its negation, one has the sign set unless both are 0. */
    default Formula isNotZero() {
        return of(0).alu(AluOp.SUB, this).alu(AluOp.OR, this).alu(AluOp.RSH, Long.SIZE - 1L);
    }

    /** This formula has to give 1 or 0. */
    default Formula choose(Formula ifTrue, Formula ifFalse) {
        return ifTrue.equals(ifFalse)
                ? ifTrue
                : ifTrue.alu(AluOp.SUB, ifFalse).alu(AluOp.MUL, this).alu(AluOp.ADD, ifFalse);
    }

    default boolean readsMemory() {
        return this instanceof Loaded
                || (this instanceof Binary(AluOp _, Formula left, Formula right)
                        && (left.readsMemory() || right.readsMemory()));
    }

    /** The same computation with other formulas in place of the registers, or nothing if a register has none. */
    default Optional<Formula> with(Function<Register, Optional<Formula>> registers) {
        return switch (this) {
            case Constant _ -> Optional.of(this);
            case InRegister(Register register) -> registers.apply(register);
            case Binary(AluOp operator, Formula left, Formula right) ->
                left.with(registers).flatMap(first -> right.with(registers).map(second -> first.alu(operator, second)));
            case Loaded(Formula address, int size) -> address.with(registers).map(known -> new Loaded(known, size));
        };
    }
}
