package tracegate.compiler.lang.record;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lift.Content;
import tracegate.compiler.lift.FieldValue;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.kernel.RecordFields;
import tracegate.target.types.Type;

/** Turns what the kernel's code computes into terms. */
public final class LiftedTerms {
    /** Of an array that has to be put together on the program's stack. */
    private static final int MAX_GATHERED = 64;

    private LiftedTerms() {}

    public static Term of(Expr value) {
        return switch (value) {
            case Expr.Constant(long bits) -> Term.of(bits);
            case Expr.Argument(int index) ->
                Term.Given.register(HOST.calls().eventArguments().get(index));
            case Expr.Area area ->
                area == Expr.Area.TASK ? Term.Given.currentTask() : new Term.Given(new Op.KernelArea());
            case Expr.Literal(String bytes) -> new Term.Given(new Op.Constants(bytes));
            case Expr.Load(Expr address, int size) -> new Term.SureLoad(of(address), size);
            case Expr.Alu(AluOp operator, Expr left, Expr right) -> new Term.Alu(operator, of(left), of(right));
            case Expr.Extend(Expr whole, int bits, boolean signed) -> of(whole).extend(bits, signed);
            case Expr.Compare(Relation relation, Expr left, Expr right) -> of(left).compare(relation, of(right));
            case Expr.Choice choice -> of(choice.condition()).choose(of(choice.ifTrue()), of(choice.ifFalse()));
            case Expr.BitLength(Expr whole) -> new Term.BitLength(of(whole));
            case Expr.Length(Expr string, int limit) -> new Term.StringLength(of(string), limit);
            case Expr.Unknown _ -> throw new IllegalArgumentException(value + " is in a field");
        };
    }

    /** The field as a value of its type, with no record made. Empty if only a record would give it that shape. */
    public static Optional<Typed> valueOf(FieldValue value, Type type) {
        return Optional.ofNullable(
                switch (value.content()) {
                    case Content.Words(List<Expr> words)
                    when words.size() == 1 && !(type instanceof Type.Array) ->
                        new Typed.InWord(type, of(words.getFirst()), 0);
                    case Content.Words(List<Expr> words)
                    when type.size() <= MAX_GATHERED ->
                        new Typed.InMemory(
                                type,
                                new Term.Gathered(
                                        words.stream().map(LiftedTerms::of).toList()));
                    case Content.Text(Expr source, int limit)
                    when type instanceof Type.Array(Type element, int count) ->
                        new Typed.InMemory(new Type.Array(element, Math.min(count, limit)), of(source));
                    case Content.Bytes(Expr source, Expr count)
                    when isWhole(value, count) -> new Typed.InMemory(type, of(source));
                    default -> null;
                });
    }

    /** Text of a varying length need have no NUL where it came from. */
    private static boolean isWhole(FieldValue value, Expr count) {
        return count.equals(value.size()) && !(value.field().isLocated() && RecordFields.isText(value.field()));
    }

    /** Whether the field has nothing but the value of an argument of so many bytes, or what that points to. */
    public static boolean isCopyOf(FieldValue value, int argument, int size) {
        Expr given = new Expr.Argument(argument);
        Expr copied = value.content().operands().getFirst();
        if (copied instanceof Expr.Choice choice
                && value.content() instanceof Content.Text
                && choice.condition().equals(new Expr.Compare(Relation.EQ, given, Expr.ZERO))) {
            // A null pointer is printed as "(null)".
            copied = choice.ifFalse();
        }
        while (copied instanceof Expr.Extend extend && extend.bits() >= size * Byte.SIZE) {
            copied = extend.value();
        }
        return copied.equals(given);
    }
}
