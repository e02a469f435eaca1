package tracegate.compiler.lang.check;

import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import tracegate.compiler.lang.syntax.Parser;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Failure;
import tracegate.result.layout.BucketScale;
import tracegate.result.layout.ControlLayout;
import tracegate.result.values.Display;
import tracegate.target.types.Type;

/** Checks what a hit computes and does not collect: a table's measure, and assignments. */
public final class Computations {
    private final Checker checker;
    private final Vocabulary vocabulary;

    Computations(Checker checker, Vocabulary vocabulary) {
        this.checker = checker;
        this.vocabulary = vocabulary;
    }

    /** Empty unless the expression would be shown as a plain integer. */
    public Optional<Typed.Scalar> integerOf(String text) {
        Collected shown = new Collector(vocabulary, 1).collect(text);
        return shown.display() == Display.VALUE
                        && shown.value() instanceof Typed.Scalar(Type.Int type, Term _)
                        && type.enumerators().isEmpty()
                ? Optional.of(amountOf(text))
                : Optional.empty();
    }

    /** Throws unless the expression is a number that can be added up. */
    public Typed.Scalar amountOf(String text) {
        Syntax syntax = Parser.parse(text, vocabulary::isTypedef);
        Typed.Scalar value = checker.valueOf(syntax);
        if (value.type() instanceof Type.Pointer) {
            throw syntax.span()
                    .error(
                            "this is " + value.type().name() + ", not an integer",
                            "measure a number, and count other values with --by");
        }
        return new Typed.Scalar(value.type(), checker.bindings().whileRecordLasts(value.term()));
    }

    /** An assignment that meets a bad address is counted, and the hit goes on. */
    public Term assignmentOf(String text) {
        Syntax syntax = Parser.parse(text, vocabulary::isTypedef);
        Term term = checker.valueOf(syntax).term();
        if (term.everyPart().stream().noneMatch(Term::isAssignment)) {
            throw syntax.span()
                    .error(
                            "--set takes an assignment, and this assigns nothing",
                            "write it as in $began[tid] = $clock");
        }
        return new Term.Otherwise(term, new Term.Note(ControlLayout.Counter.BAD_ASSIGNMENT));
    }

    /** A condition that lets the assignments run although it fails, or meets a bad address. */
    public Term filterOf(String text, Vocabulary names, List<Term> assignments) {
        return new Term.Otherwise(
                        checker.with(names).valueOf(text).term(), new Term.Note(ControlLayout.Counter.BAD_ADDRESS))
                .choose(
                        Term.of(1),
                        assignments.reversed().stream()
                                .reduce(
                                        Term.of(0),
                                        (rest, first) -> checker.bindings().then(first, rest)));
    }

    /** The number of the value's bucket. */
    public Term bucketOf(Typed.Scalar value, BucketScale scale) {
        boolean isSigned = value.type() instanceof Type.Int type && type.signed();
        return checker.bindings().once(value.term(), number -> {
            Term isNegative = isSigned ? number.compare(Relation.SLT, Term.of(0)) : Term.of(0);
            if (scale.width().isEmpty()) {
                return isNegative.choose(
                        Term.of(BucketScale.ZERO)
                                .alu(AluOp.SUB, new Term.BitLength(Term.of(0).alu(AluOp.SUB, number))),
                        new Term.BitLength(number).plus(BucketScale.ZERO));
            }
            UnaryOperator<Term> quotient = term -> new Term.Divide(
                    AluOp.DIV, false, term, Term.of(scale.width().getAsLong()));
            return isNegative.choose(
                    quotient.apply(number.alu(AluOp.XOR, Term.of(-1))).alu(AluOp.XOR, Term.of(-1)),
                    quotient.apply(number));
        });
    }

    public boolean isDuration(String text) {
        return meaningOf(text)
                .filter(value -> Type.meaningOf(value.type()).equals(Type.Int.DURATION))
                .isPresent();
    }

    /** Empty for a way to show a value, and for what has no meaning here. */
    public Optional<Typed> meaningOf(String text) {
        try {
            return Optional.of(checker.check(Parser.parse(text, vocabulary::isTypedef)));
        } catch (Failure _) {
            return Optional.empty();
        }
    }
}
