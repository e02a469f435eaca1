package tracegate.compiler.lift.symbolic;

import static tracegate.compiler.lift.symbolic.Expr.ONE;
import static tracegate.compiler.lift.symbolic.Expr.ZERO;
import static tracegate.platform.bpf.AluOp.ADD;
import static tracegate.platform.bpf.AluOp.AND;
import static tracegate.platform.bpf.AluOp.ARSH;
import static tracegate.platform.bpf.AluOp.DIV;
import static tracegate.platform.bpf.AluOp.LSH;
import static tracegate.platform.bpf.AluOp.MOD;
import static tracegate.platform.bpf.AluOp.MUL;
import static tracegate.platform.bpf.AluOp.OR;
import static tracegate.platform.bpf.AluOp.RSH;
import static tracegate.platform.bpf.AluOp.SUB;
import static tracegate.platform.bpf.AluOp.XOR;

import tracegate.compiler.lift.symbolic.Expr.Alu;
import tracegate.compiler.lift.symbolic.Expr.Area;
import tracegate.compiler.lift.symbolic.Expr.Argument;
import tracegate.compiler.lift.symbolic.Expr.BitLength;
import tracegate.compiler.lift.symbolic.Expr.Choice;
import tracegate.compiler.lift.symbolic.Expr.Compare;
import tracegate.compiler.lift.symbolic.Expr.Constant;
import tracegate.compiler.lift.symbolic.Expr.Extend;
import tracegate.compiler.lift.symbolic.Expr.Load;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Bits;

/** Builds values in their simplest form, so that those which the code computes twice come out equal. */
public final class Algebra {
    private static final int MAX_PARTS = 400;

    private Algebra() {}

    public static Expr plus(Expr value, long amount) {
        return alu(ADD, value, amount);
    }

    public static Expr alu(AluOp operator, Expr left, Expr right) {
        if (right instanceof Constant(long constant)) {
            return alu(operator, left, constant);
        }
        if (left instanceof Constant(long constant) && operator.commutes()) {
            return alu(operator, right, constant);
        }
        if (operator == ADD || operator == SUB) {
            return Sum.of(new Alu(operator, left, right)).value();
        }
        if (left.equals(right) && (operator == AND || operator == OR || operator == XOR)) {
            return operator == XOR ? ZERO : left;
        }
        return new Alu(operator, left, right);
    }

    public static Expr alu(AluOp operator, Expr left, long right) {
        if (left instanceof Constant(long constant)) {
            return Expr.of(operator.apply(Width.W64, constant, right));
        }
        if (right == 0 && operator != DIV) {
            return operator == AND || operator == MUL ? ZERO : left;
        }
        return switch (operator) {
            case SUB -> plus(left, -right);
            case ADD ->
                left instanceof Alu(AluOp inner, Expr base, Constant(long more)) && inner == ADD
                        ? plus(base, more + right)
                        : new Alu(ADD, left, Expr.of(right));
            case AND -> masked(left, right);
            case RSH -> shiftedDown(left, (int) right);
            case ARSH -> Bounds.most(left) >= 0 ? shiftedDown(left, (int) right) : new Alu(ARSH, left, Expr.of(right));
            case MUL ->
                Long.bitCount(right) == 1
                        ? alu(LSH, left, Long.numberOfTrailingZeros(right))
                        : new Alu(MUL, left, Expr.of(right));
            case OR, XOR, LSH, DIV, MOD, MOV -> new Alu(operator, left, Expr.of(right));
        };
    }

    private static Expr masked(Expr value, long mask) {
        // perf's buffer is aligned.
        if (mask == -Long.BYTES && Sum.distance(Area.RECORD, value).isPresent()) {
            return plus(Area.RECORD, Sum.distance(Area.RECORD, value).getAsLong() & mask);
        }
        long ones = Bounds.ones(value);
        if ((ones & ~mask) == 0 || (ones & mask) == 0) {
            return (ones & mask) == 0 ? ZERO : value;
        }
        if (value instanceof Alu(AluOp operator, Expr left, Constant(long earlier)) && operator == AND) {
            return alu(AND, left, mask & earlier);
        }
        if (value instanceof Alu(AluOp operator, Expr left, Expr right)
                && operator == OR
                && ((Bounds.ones(left) & mask) == 0 || (Bounds.ones(right) & mask) == 0)) {
            return alu(OR, alu(AND, left, mask), alu(AND, right, mask));
        }
        if (value instanceof Extend(Expr whole, int bits, boolean _) && (mask & ~Bounds.mask(bits)) == 0) {
            return alu(AND, whole, mask);
        }
        int bits = Long.bitCount(mask);
        return mask == Bounds.mask(bits) && isSize(bits)
                ? extend(value, bits, false)
                : new Alu(AND, value, Expr.of(mask));
    }

    private static Expr shiftedDown(Expr value, int count) {
        if (Bounds.fits(value, count)) {
            return ZERO;
        }
        if (value instanceof Alu(AluOp operator, Expr left, Expr right)) {
            if (operator == OR && (Bounds.fits(left, count) || Bounds.fits(right, count))) {
                return alu(OR, alu(RSH, left, count), alu(RSH, right, count));
            }
            if (operator == ADD && (Bounds.ones(left) & Bounds.mask(count)) == 0 && Bounds.most(value) >= 0) {
                return alu(ADD, alu(RSH, left, count), alu(RSH, right, count));
            }
            if (operator == LSH && right.equals(Expr.of(count))) {
                return extend(left, Long.SIZE - count, false);
            }
        }
        if (value instanceof Extend(Expr whole, int bits, boolean signed) && !signed && !(whole instanceof Argument)) {
            return extend(alu(RSH, whole, count), bits - count, false);
        }
        return new Alu(RSH, value, Expr.of(count));
    }

    /** The value's low bits, with zeros or with their sign above them. */
    public static Expr extend(Expr value, int bits, boolean signed) {
        if (value instanceof Constant(long constant)) {
            return Expr.of(Bits.extend(constant, bits, signed));
        }
        if (bits >= Long.SIZE || Bounds.fits(value, signed ? bits - 1 : bits)) {
            return value;
        }
        Expr low = lowBits(value, bits);
        return low.equals(value) ? new Extend(value, bits, signed) : extend(low, bits, signed);
    }

    /** A simpler value that has the same low bits, or else the value itself. */
    private static Expr lowBits(Expr value, int bits) {
        long mask = Bounds.mask(bits);
        if ((Bounds.ones(value) & mask) == 0) {
            return ZERO;
        }
        return switch (value) {
            case Extend(Expr whole, int kept, boolean _) when kept >= bits -> whole;
            // A field that was copied along with its neighbour costs only its own load.
            case Load(Expr address, int size)
            when isSize(bits) && size * Byte.SIZE > bits -> new Load(address, bits / Byte.SIZE);
            case Alu(AluOp operator, Load(Expr address, int size), Constant(long count))
            when operator == RSH && isSize(bits) && count % bits == 0 && count + bits <= (long) size * Byte.SIZE ->
                new Load(plus(address, count / Byte.SIZE), bits / Byte.SIZE);
            case Alu(AluOp operator, Expr left, Expr right)
            when operator == ADD || operator == SUB || operator == OR || operator == XOR || operator == AND ->
                alu(operator, lowOperand(left, bits), lowOperand(right, bits));
            default -> value;
        };
    }

    /** A load stays whole, since only then can it be shared, or made through a typed pointer. */
    private static Expr lowOperand(Expr value, int bits) {
        return value instanceof Load ? value : lowBits(value, bits);
    }

    private static boolean isSize(int bits) {
        return bits == Byte.SIZE || bits == Short.SIZE || bits == Integer.SIZE;
    }

    public static Expr compare(Relation relation, Expr left, Expr right) {
        if (left.equals(right)) {
            return truth(relation.holds(Width.W64, 0, 0));
        }
        if (!(right instanceof Constant(long constant))) {
            return left instanceof Constant
                    ? compare(relation.mirrored(), right, left)
                    : new Compare(relation, left, right);
        }
        if (left instanceof Constant(long value)) {
            return truth(relation.holds(Width.W64, value, constant));
        }
        if (left instanceof Compare test
                && relation.holds(Width.W64, 0, constant) != relation.holds(Width.W64, 1, constant)) {
            return relation.holds(Width.W64, 1, constant) ? test : not(test);
        }
        if (constant == 0
                && (left == Area.RECORD || left == Area.TASK)
                && (relation == Relation.EQ || relation == Relation.NE)) {
            return truth(relation == Relation.NE);
        }
        long most = Bounds.most(left);
        boolean isOrder = relation != Relation.EQ && relation != Relation.NE;
        boolean isSure = most >= 0
                && (isOrder
                        ? relation.holds(Width.W64, 0, constant) == relation.holds(Width.W64, most, constant)
                        : constant < 0 || constant > most);
        return isSure ? truth(relation.holds(Width.W64, 0, constant)) : new Compare(relation, left, right);
    }

    /** Of 1 or 0. */
    public static Expr not(Expr truth) {
        return truth instanceof Compare(Relation relation, Expr left, Expr right)
                ? new Compare(relation.negated(), left, right)
                : compare(Relation.EQ, truth, ZERO);
    }

    /** {@code condition} is 1 or 0. */
    public static Expr choose(Expr condition, Expr ifTrue, Expr ifFalse) {
        if (condition instanceof Constant || ifTrue.equals(ifFalse)) {
            return condition.equals(ZERO) ? ifFalse : ifTrue;
        }
        return new Choice(condition, ifTrue, ifFalse);
    }

    public static Expr bitLength(Expr value) {
        return value instanceof Constant(long bits)
                ? Expr.of(Long.SIZE - Long.numberOfLeadingZeros(bits))
                : new BitLength(value);
    }

    /** Of the 128-bit product, by which compilers divide. */
    public static Expr highHalf(Expr a, Expr b, boolean signed) {
        Expr middle = alu(ADD, alu(MUL, upper(a), lower(b)), upper(alu(MUL, lower(a), lower(b))));
        Expr carried = upper(alu(ADD, alu(MUL, lower(a), upper(b)), lower(middle)));
        Expr high = alu(ADD, alu(ADD, alu(MUL, upper(a), upper(b)), upper(middle)), carried);
        return signed ? alu(SUB, alu(SUB, high, alu(AND, signOf(a), b)), alu(AND, signOf(b), a)) : high;
    }

    private static Expr upper(Expr value) {
        return alu(RSH, value, Integer.SIZE);
    }

    private static Expr lower(Expr value) {
        return extend(value, Integer.SIZE, false);
    }

    /** The sign in every bit. */
    public static Expr signOf(Expr value) {
        return alu(ARSH, value, Long.SIZE - 1L);
    }

    /** Compares the low bits of two values. */
    public static Expr relate(Relation relation, Expr left, Expr right, int bits) {
        return compare(relation, extend(left, bits, relation.isSigned()), extend(right, bits, relation.isSigned()));
    }

    /** What a register keeps of a value. A hash uses each step's result several times, so written out it would grow beyond bounds. */
    public static Expr bounded(Expr value) {
        return value.parts(MAX_PARTS).size() > MAX_PARTS ? new Expr.Unknown("too long a computation") : value;
    }

    private static Expr truth(boolean holds) {
        return holds ? ONE : ZERO;
    }
}
