package tracegate.compiler.lift;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.choose;
import static tracegate.compiler.lift.symbolic.Algebra.compare;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import java.util.Optional;
import tracegate.arch.Transfer;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.Expr.Area;
import tracegate.compiler.lift.symbolic.Expr.Length;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Processor;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;

/** The kernel's functions that are known by their names, so that their code is not followed. */
record Routines(Processor processor, Route route) {
    private static final long TOO_BIG = -7;
    static final Expr NOTHING = new Expr.Unknown("what a function leaves in a register");

    /** At a function's first instruction: if the function is known by name, does its work and returns from it. */
    boolean run(String function) {
        Optional<Transfer> thunk = HOST.kernel().thunkNamed(function);
        if (thunk.orElse(null) instanceof Transfer.Return
                || function.matches("(dynamic_)?preempt_schedule(_notrace)?(_thunk)?")) {
            processor.leaveFunction();
            return true;
        }
        if (thunk.isPresent()) {
            throw new NotUnderstood("calls or jumps through a pointer");
        }
        // As a WARN does, these report and go on.
        if (function.matches("__ubsan_handle_(shift_)?out_of_bounds|__ubsan_handle_load_invalid_value")) {
            processor.returnWith(NOTHING);
            return true;
        }
        Optional<Expr> result = resultOf(function.replaceFirst("^(__pi_)?_*", ""));
        result.ifPresent(processor::returnWith);
        return result.isPresent();
    }

    private Optional<Expr> resultOf(String function) {
        Expr first = processor.argument(0);
        Expr second = processor.argument(1);
        Expr third = processor.argument(2);
        return Optional.ofNullable(
                switch (function) {
                    case "perf_trace_buf_alloc" -> {
                        route.store(second, Long.BYTES, Area.SAVED_REGISTERS);
                        yield Area.RECORD;
                    }
                    // An eBPF program runs under RCU already.
                    case "rcu_read_lock", "rcu_read_unlock" -> NOTHING;
                    case "strlen" -> new Length(first, Length.MAX);
                    case "strnlen" -> {
                        Expr length = lengthOf(first, second);
                        yield length instanceof Length bounded ? route.settle(bounded) : length;
                    }
                    case "memcpy", "memmove" -> copied(first, second, third);
                    case "strcpy" -> copied(first, second, plus(new Length(second, Length.MAX), 1));
                    case "strncpy" -> copied(first, second, lengthOf(second, third));
                    case "memset" -> {
                        route.fill(first, second, third);
                        yield first;
                    }
                    case "strlcpy" -> {
                        copyWithNul(first, second, third);
                        yield new Length(second, Length.MAX);
                    }
                    case "strscpy", "sized_strscpy", "strscpy_pad", "sized_strscpy_pad" -> {
                        Expr length = lengthOf(second, plus(third, -1));
                        boolean fits = route.holds(
                                compare(Relation.EQ, route.load(alu(AluOp.ADD, second, length), 1), Expr.ZERO));
                        copyWithNul(first, second, third);
                        yield fits ? length : Expr.of(TOO_BIG);
                    }
                    default -> null;
                });
    }

    private Expr copied(Expr to, Expr from, Expr count) {
        route.copy(to, from, count);
        return to;
    }

    private void copyWithNul(Expr to, Expr from, Expr size) {
        if (size.equals(Expr.ZERO)) {
            throw new NotUnderstood("copies a string to no room");
        }
        Expr length = lengthOf(from, plus(size, -1));
        route.copy(to, from, length);
        route.store(alu(AluOp.ADD, to, length), 1, Expr.ZERO);
    }

    private Expr lengthOf(Expr string, Expr limit) {
        if (limit instanceof Expr.Constant(long most)) {
            return new Length(string, Long.compareUnsigned(most, Length.MAX) < 0 ? (int) most : Length.MAX);
        }
        // A fortified copy measures its source first, and passes that on if it is below the room.
        if (limit instanceof Length(Expr measured, int most) && measured.equals(string)) {
            boolean isShorter = route.knows(compare(Relation.NE, limit, Expr.of(most)));
            return new Length(string, isShorter ? most - 1 : most);
        }
        if (plus(limit, 1) instanceof Length full
                && full.string().equals(string)
                && route.knows(compare(Relation.EQ, full, Expr.of(full.limit())))) {
            return new Length(string, full.limit() - 1);
        }
        Expr whole = new Length(string, Length.MAX);
        return choose(compare(Relation.LT, whole, limit), whole, limit);
    }
}
