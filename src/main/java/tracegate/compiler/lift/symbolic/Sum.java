package tracegate.compiler.lift.symbolic;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.platform.bpf.AluOp;

/** A value as a constant and multiples of others that are no sums, in the order in which they first came. */
public final class Sum {
    private final Map<Expr, Long> multiples = new LinkedHashMap<>();
    private long constant;

    private Sum() {}

    public static Sum of(Expr value) {
        Sum sum = new Sum();
        sum.add(value, 1);
        sum.multiples.values().removeIf(multiple -> multiple == 0);
        return sum;
    }

    /** {@code later - earlier}, if that is the same at every hit. */
    public static OptionalLong distance(Expr earlier, Expr later) {
        Sum difference = of(new Expr.Alu(AluOp.SUB, later, earlier));
        return difference.multiples.isEmpty() ? OptionalLong.of(difference.constant) : OptionalLong.empty();
    }

    /** How far into the area it points, if it does. */
    public Optional<Expr> offsetIn(Expr.Area area) {
        return multiples.getOrDefault(area, 0L) == 1
                ? Optional.of(Algebra.alu(AluOp.SUB, value(), area))
                : Optional.empty();
    }

    Expr value() {
        Expr total = Expr.ZERO;
        for (Map.Entry<Expr, Long> entry : multiples.entrySet()) {
            boolean isNegative = entry.getValue() < 0;
            Expr part = Algebra.alu(AluOp.MUL, entry.getKey(), isNegative ? -entry.getValue() : entry.getValue());
            total = total.equals(Expr.ZERO) && !isNegative
                    ? part
                    : new Expr.Alu(isNegative ? AluOp.SUB : AluOp.ADD, total, part);
        }
        return Algebra.plus(total, constant);
    }

    private void add(Expr value, long times) {
        switch (value) {
            case Expr.Constant(long bits) -> constant += times * bits;
            case Expr.Alu(AluOp operator, Expr left, Expr right)
            when operator == AluOp.ADD || operator == AluOp.SUB -> {
                add(left, times);
                add(right, operator == AluOp.ADD ? times : -times);
            }
            default -> multiples.merge(value, times, Long::sum);
        }
    }
}
