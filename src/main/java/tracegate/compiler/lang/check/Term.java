package tracegate.compiler.lang.check;

import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.ir.Automaton;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.PathLayout;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Bits;
import tracegate.result.layout.BitCounts;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.KeyedLayout;
import tracegate.result.layout.TableLayout;
import tracegate.result.layout.Variable;

/** A computation on 64-bit numbers, with no types left in it. Each value is extended as its C type was. */
public sealed interface Term {

    record Constant(long bits) implements Term {}

    /** Something that the hit has: a register, a built-in variable, an id, or the address of an area. */
    record Given(Op.Pure source) implements Term {
        public static Given currentTask() {
            return new Given(new Op.ReadBuiltin(Variable.Builtin.CURRENT_TASK));
        }

        /** The process's id in the high half, and the thread's in the low. */
        public static Given ids() {
            return new Given(new Op.ReadIds());
        }

        public static Given clock() {
            return new Given(new Op.ReadBuiltin(Variable.Builtin.CLOCK));
        }

        public static Given register(Register register) {
            return new Given(new Op.ReadRegister(register));
        }
    }

    record Load(Term address, int size) implements Term {}

    /** A load that the kernel would make too, so that its address cannot be bad. */
    record SureLoad(Term address, int size) implements Term {}

    /** As {@link Op.StringLength}. */
    record StringLength(Term address, int limit) implements Term {}

    /** As {@link Op.Gather}. */
    record Gathered(List<Term> words) implements Term {}

    record Extend(Term value, int bits, boolean signed) implements Term {}

    /** A shift count is below 64. Division by 0 gives what eBPF gives. */
    record Alu(AluOp operator, Term left, Term right) implements Term {}

    /** {@code operator} is DIV or MOD. A zero divisor stops the run. */
    record Divide(AluOp operator, boolean signed, Term left, Term right) implements Term {}

    /** 1 or 0. */
    record Compare(Relation relation, Term left, Term right) implements Term {}

    /** Evaluates only the side that it takes. */
    record Choice(Term condition, Term ifTrue, Term ifFalse) implements Term {}

    /** Evaluates {@code value} once, and then the body, in which each {@link Bound} with this number stands for it. */
    record Let(int number, Term value, Term body) implements Term {}

    record Bound(int number) implements Term {}

    /** A trace variable, by its number in the run. */
    record Get(int variable) implements Term {}

    record Assign(int variable, Term value) implements Term {}

    /** Adds atomically, and gives the sum. */
    record Increase(int variable, Term amount) implements Term {}

    /** As {@link Op.CountBits}. */
    record CountBits(BitCounts layout, int row, Term bits) implements Term {}

    /** As {@link Op.Keyed}. */
    record Keyed(KeyedLayout layout, KeyedAction action, List<Term> key, List<Term> operands) implements Term {}

    /** As {@link Op.Count}. */
    record Count(TableLayout table, Term entry, List<Term> amounts, List<Boolean> areSigned) implements Term {}

    /** As {@link Op.Note}. It gives 0. */
    record Note(ControlLayout.Counter counter) implements Term {}

    record BitLength(Term value) implements Term {}

    /** As {@link Op.InScope}. */
    record InScope(Term task) implements Term {}

    /** As {@link Op.ProcessOf}. */
    record ProcessOf(Term task) implements Term {}

    /** The value or, if that meets a bad address, the fallback. */
    record Otherwise(Term value, Term fallback) implements Term {}

    /** As {@link Op.Scan}. */
    record Scan(Term address, Automaton automaton, int limit, boolean counts) implements Term {
        private static final int SHORT = 256;

        public boolean isLong() {
            return automaton.bytesNeeded(limit) > SHORT;
        }
    }

    /** A bad address. */
    record Fault() implements Term {}

    /** As {@link Op.TakeTicket}. */
    record Ticket() implements Term {}

    /** As {@link Op.BuildPath}. */
    record BuiltPath(Term ticket, Term mount, Term dentry, PathLayout layout) implements Term {}

    /** Puts a value into the frame under a number, and gives it. */
    record Keep(int number, Term value) implements Term {}

    /** As {@link Op.CopyResult}. */
    record Copy(int number, Op.CopyResult.Form form, Term address, Term length, int room) implements Term {
        public boolean isFixed() {
            return form == Op.CopyResult.Form.BYTES && length instanceof Constant;
        }
    }

    static Term of(long bits) {
        return new Constant(bits);
    }

    default Term extend(int bits, boolean signed) {
        return this instanceof Constant(long value)
                ? of(Bits.extend(value, bits, signed))
                : bits >= Long.SIZE ? this : new Extend(this, bits, signed);
    }

    default Term alu(AluOp operator, Term right) {
        return this instanceof Constant(long a) && right instanceof Constant(long b)
                ? of(operator.apply(Width.W64, a, b))
                : right.equals(of(0)) && (operator == AluOp.LSH || operator == AluOp.RSH)
                        ? this
                        : new Alu(operator, this, right);
    }

    default Term plus(long offset) {
        return offset == 0 ? this : alu(AluOp.ADD, of(offset));
    }

    default Term compare(Relation relation, Term right) {
        return this instanceof Constant(long a) && right instanceof Constant(long b)
                ? of(relation.holds(Width.W64, a, b) ? 1 : 0)
                : new Compare(relation, this, right);
    }

    default Term choose(Term ifTrue, Term ifFalse) {
        return this instanceof Constant(long value) ? value != 0 ? ifTrue : ifFalse : new Choice(this, ifTrue, ifFalse);
    }

    /** Whether the term itself changes a variable or an entry, whatever its parts do. */
    default boolean isAssignment() {
        return this instanceof Assign
                || this instanceof Increase
                || this instanceof CountBits
                || (this instanceof Keyed keyed && keyed.action() != KeyedAction.GET);
    }

    default boolean readsRecord() {
        return everyPart().stream().anyMatch(part -> part instanceof Given(Op.RecordAddress _));
    }

    default Set<Register> registers() {
        return everyPart().stream()
                .flatMap(part -> part instanceof Given(Op.ReadRegister(Register register))
                        ? Stream.of(register)
                        : Stream.empty())
                .collect(toSet());
    }

    /** This term, and all the terms that it is made of. */
    default List<Term> everyPart() {
        List<Term> all = new ArrayList<>(List.of(this));
        for (int i = 0; i < all.size(); i++) {
            all.addAll(
                    switch (all.get(i)) {
                        case Constant _, Given _, Bound _, Get _, Fault _, Ticket _, Note _ -> List.of();
                        case Keyed term ->
                            Stream.concat(term.key().stream(), term.operands().stream())
                                    .toList();
                        case Count term ->
                            Stream.concat(Stream.of(term.entry()), term.amounts().stream())
                                    .toList();
                        case CountBits term -> List.of(term.bits());
                        case BitLength term -> List.of(term.value());
                        case InScope term -> List.of(term.task());
                        case ProcessOf term -> List.of(term.task());
                        case Otherwise term -> List.of(term.value(), term.fallback());
                        case BuiltPath term -> List.of(term.ticket(), term.mount(), term.dentry());
                        case Keep term -> List.of(term.value());
                        case Copy term -> List.of(term.address(), term.length());
                        case SureLoad term -> List.of(term.address());
                        case StringLength term -> List.of(term.address());
                        case Gathered term -> term.words();
                        case Load term -> List.of(term.address());
                        case Extend term -> List.of(term.value());
                        case Alu term -> List.of(term.left(), term.right());
                        case Divide term -> List.of(term.left(), term.right());
                        case Compare term -> List.of(term.left(), term.right());
                        case Choice term -> List.of(term.condition(), term.ifTrue(), term.ifFalse());
                        case Let term -> List.of(term.value(), term.body());
                        case Assign term -> List.of(term.value());
                        case Increase term -> List.of(term.amount());
                        case Scan term -> List.of(term.address());
                    });
        }
        return all;
    }
}
