package tracegate.plan.follow;

import java.util.List;
import java.util.stream.Stream;
import tracegate.arch.StackDepth;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.values.Trail;

/**
 * The calls of one function that are being followed. Each is in a table under its task and the stack pointer at its entry,
 * which no other thread, recursion or interrupt has. The value names the call, and counts the steps that it has left.
 *
 * @param function the names at the function's entry
 * @param number one that no other function or probe of the run has; those of {@code Pairing} are not negative
 */
public record OpenCalls(Vocabulary function, int number, int capacity) {
    /** At the function's entry or its return. */
    static final Term HERE = new Term.Given(new Op.ReadCallPlace());

    /** What a call's value was before {@link #step}. */
    static final Term STEPPED = new Term.Given(new Op.ReadTaken(0));

    /** A closed call's value, as it was before {@link #close}. */
    static final Term CLOSED = Term.of(0).alu(AluOp.SUB, STEPPED);

    /** One more than the limit, so that a frame can show that the limit was passed. */
    static final int STEPS = Trail.MAX_STEPS + 1;

    private static final long SPREAD = 0x9e3779b97f4a7c15L;

    public static Term placeOf(StackDepth.Anchor anchor) {
        return Term.Given.register(anchor.register()).plus(anchor.offset());
    }

    /** The value of a call that begins now. Two CPUs may read the same time, and so may two calls on a coarse clock. */
    Term newValue() {
        Term clock = Term.Given.clock();
        return valueAfter(function.callKey(HERE).stream()
                .reduce(
                        clock,
                        (mixed, word) -> mixed.alu(AluOp.MUL, Term.of(SPREAD)).alu(AluOp.ADD, word)));
    }

    /** The value of the call that a step makes, given the value of the step's own call. */
    static Term valueAfter(Term value) {
        return value.alu(AluOp.MUL, Term.of(SPREAD))
                .alu(AluOp.OR, Term.of(2L * KeyedAction.COUNT_BITS + 1))
                .plus(STEPS - KeyedAction.COUNT_BITS);
    }

    static long valueAfter(long value) {
        return ((Term.Constant) valueAfter(Term.of(value))).bits();
    }

    static long idOf(long value) {
        return value & ~(long) KeyedAction.COUNT_BITS;
    }

    static int stepsLeftIn(long value) {
        return (int) value & KeyedAction.COUNT_BITS;
    }

    /** Gives the value. */
    Term open(Term place, Term value) {
        return access(KeyedAction.SET, place, value, Term.Given.ids());
    }

    /** Gives 0 unless the call is open and had a step left. */
    Term step(Term place) {
        return access(KeyedAction.COUNT_DOWN, place).alu(AluOp.AND, Term.of(KeyedAction.COUNT_BITS));
    }

    Term valueAt(Term place) {
        return access(KeyedAction.GET, place);
    }

    /** Gives 0 unless the call was open. */
    Term close(Term place) {
        return access(KeyedAction.TAKE, place, Term.of(0));
    }

    /** At the entry: closes a call that has already had steps, which an exception has left. */
    Term closeIfLeft() {
        return valueAt(HERE)
                .alu(AluOp.AND, Term.of(KeyedAction.COUNT_BITS))
                .compare(Relation.EQ, Term.of(STEPS))
                .choose(Term.of(0), close(HERE));
    }

    private KeyedLayout layout() {
        return KeyedLayout.ofCalls(capacity, function.callKey(HERE).size() + 1, 1);
    }

    private Term access(KeyedAction action, Term place, Term... operands) {
        List<Term> key = Stream.concat(function.callKey(place).stream(), Stream.of(Term.of(number)))
                .toList();
        return new Term.Keyed(layout(), action, key, List.of(operands));
    }
}
