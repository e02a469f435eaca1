package tracegate.compiler.lift.symbolic;

import java.util.ArrayList;
import java.util.List;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.kernel.EventFormat;

/** A 64-bit value, as a computation on what there is at a hit. {@link Algebra} builds them. */
public sealed interface Expr {
    Expr ZERO = of(0);
    Expr ONE = of(1);

    record Constant(long bits) implements Expr {}

    /** An argument of the event, with zeros above its size. */
    record Argument(int index) implements Expr {}

    /** The address at which an area starts. */
    enum Area implements Expr {
        TASK,
        PER_CPU,
        STACK,
        RECORD,
        /** Where perf keeps the caller's registers, which are no part of the record. */
        SAVED_REGISTERS,
        /** Whatever is derived from the {@code trace_event_call}, which says who is listening. */
        LISTENERS
    }

    /** A value that may be moved about, but must not reach a field. {@code what} completes "it depends on". */
    record Unknown(String what) implements Expr {}

    /** The address of these bytes, a char for each. */
    record Literal(String bytes) implements Expr {}

    /** Zero-extends. */
    record Load(Expr address, int size) implements Expr {}

    /** A shift count is below 64. */
    record Alu(AluOp operator, Expr left, Expr right) implements Expr {}

    record Extend(Expr value, int bits, boolean signed) implements Expr {}

    /** 1 or 0. */
    record Compare(Relation relation, Expr left, Expr right) implements Expr {}

    record Choice(Expr condition, Expr ifTrue, Expr ifFalse) implements Expr {}

    record BitLength(Expr value) implements Expr {}

    /** As {@code strnlen}. */
    record Length(Expr string, int limit) implements Expr {
        /** No longer string fits in a record. */
        public static final int MAX = EventFormat.MAX_RECORD_SIZE;
    }

    static Expr of(long bits) {
        return new Constant(bits);
    }

    default List<Expr> operands() {
        return switch (this) {
            case Constant _, Argument _, Area _, Unknown _, Literal _ -> List.of();
            case Load load -> List.of(load.address());
            case Alu alu -> List.of(alu.left(), alu.right());
            case Extend extend -> List.of(extend.value());
            case Compare compare -> List.of(compare.left(), compare.right());
            case Choice choice -> List.of(choice.condition(), choice.ifTrue(), choice.ifFalse());
            case BitLength length -> List.of(length.value());
            case Length length -> List.of(length.string());
        };
    }

    /** This expression and all its parts, as often as each is used, but not many more than {@code limit}. */
    default List<Expr> parts(int limit) {
        List<Expr> all = new ArrayList<>(List.of(this));
        for (int i = 0; i < all.size() && all.size() <= limit; i++) {
            all.addAll(all.get(i).operands());
        }
        return all;
    }

    default boolean uses(Expr part) {
        return parts(Integer.MAX_VALUE).contains(part);
    }
}
