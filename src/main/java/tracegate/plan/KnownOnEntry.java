package tracegate.plan;

import java.util.Optional;
import java.util.stream.Stream;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Checker;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.compiler.lang.probe.Call;
import tracegate.compiler.lang.syntax.Parser;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.support.Failure;
import tracegate.result.layout.Variable;

/** The part of a condition on a return that the entry can already tell: its tests of arguments and ids. */
record KnownOnEntry(Vocabulary entry) {
    /** Holds whenever the condition will. */
    Term partOf(Optional<String> condition) {
        return condition.stream()
                .flatMap(text -> conjunctsOf(Parser.parse(text, entry::isTypedef)))
                .flatMap(test -> termOf(test).stream())
                .reduce((first, second) -> first.choose(second, Term.of(0)))
                .orElse(Term.of(1));
    }

    private static Stream<Syntax> conjunctsOf(Syntax syntax) {
        return syntax instanceof Syntax.Infix(Span operator, Syntax left, Syntax right)
                        && operator.spelling().equals("&&")
                ? Stream.concat(conjunctsOf(left), conjunctsOf(right))
                : Stream.of(syntax);
    }

    private Optional<Term> termOf(Syntax test) {
        try {
            Checker checker = new Checker(entry);
            Term term = checker.valueOf(test).term();
            boolean isSame = !test.span().spelling().contains("$")
                    && checker.namesUsed().stream().noneMatch(this::differsAtReturn)
                    && term.everyPart().stream().allMatch(KnownOnEntry::lasts);
            return Optional.of(term).filter(_ -> isSame);
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    private boolean differsAtReturn(String name) {
        return !entry.arguments().contains(name)
                && (name.equals(Call.RESULT) || name.equals(Call.ELAPSED) || entry.isLocal(name));
    }

    /** Memory is read at the return, and may have changed by then. */
    private static boolean lasts(Term part) {
        return switch (part) {
            case Term.Constant _, Term.Extend _, Term.Alu _, Term.Compare _, Term.Choice _, Term.Let _, Term.Bound _ ->
                true;
            case Term.Given(Op.ReadRegister _), Term.Given(Op.ReadIds _) -> true;
            case Term.Given(Op.ReadBuiltin(Variable.Builtin builtin)) ->
                builtin == Variable.Builtin.CURRENT_TASK || builtin == Variable.Builtin.CURRENT_TASK_PID;
            default -> false;
        };
    }
}
