package tracegate.compiler.lang.check;

import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.syntax.Parser;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.compiler.lang.syntax.TimeLiteral;
import tracegate.platform.support.Failure;
import tracegate.target.types.Type;

/**
 * The expressions that GDB is sure to accept as a tracepoint's. It has to be sure, because GDB refuses a whole
 * recording for one that it cannot compile.
 */
public final class GdbSubset {
    /** GDB allows an action 184 bytes of bytecode. */
    private static final int MAX_PARTS = 30;

    private static final Pattern FOREIGN_WORD =
            Pattern.compile("\\b(_?[bB]ool|__user|__rcu|enum|\\w*typeof\\w*)\\b|/\\*");

    /** A glob, a call, or a field of the record. */
    private static final Pattern FOREIGN_FORM = Pattern.compile("~\\s*\"|\\b(?!sizeof)\\w+\\s*\\(|\\bREC\\b");

    private final Vocabulary vocabulary;
    private final Checker checker;

    public GdbSubset(Vocabulary vocabulary) {
        this.vocabulary = vocabulary;
        this.checker = new Checker(vocabulary);
    }

    /** Enough for a condition, which GDB compiles only when it starts a run. */
    public boolean parses(String text) {
        try {
            Checker fresh = new Checker(vocabulary);
            var _ = fresh.meaningOf(text);
            return isInGdbsLanguage(text)
                    && !FOREIGN_FORM.matcher(text).find()
                    && fresh.namesUsed().stream().allMatch(vocabulary::isKnownToGdb);
        } catch (Failure _) {
            return false;
        }
    }

    public boolean includes(String text) {
        try {
            Syntax syntax = Parser.parse(text, vocabulary::isTypedef);
            return isInGdbsLanguage(text) && isSimple(checker.check(syntax)) && includes(syntax);
        } catch (Failure _) {
            return false;
        }
    }

    private boolean isInGdbsLanguage(String text) {
        return vocabulary.hasCSyntax()
                ? !FOREIGN_WORD.matcher(text).find()
                        && !TimeLiteral.FORM.matcher(text).find()
                : text.matches("\\$?\\w+");
    }

    private static boolean isSimple(Typed typed) {
        Optional<Term> term = switch (typed) {
            case Typed.Scalar scalar -> Optional.of(scalar.term());
            case Typed.InMemory place -> Optional.of(place.address());
            case Typed.InWord part -> Optional.of(part.word());
            case Typed.InPieces _,
                    Typed.Untyped _,
                    Typed.Literal _,
                    Typed.PathName _,
                    Typed.Stack _,
                    Typed.CgroupName _,
                    Typed.Unavailable _ -> Optional.empty();
        };
        return term.map(Term::everyPart)
                .filter(parts -> parts.size() <= MAX_PARTS && !parts.contains(new Term.Given(new Op.KernelArea())))
                .isPresent();
    }

    private boolean includes(Syntax syntax) {
        return switch (syntax) {
            case Syntax.Numeral _, Syntax.TypeName _ -> true;
            case Syntax.CharLiteral _, Syntax.StringLiteral _, Syntax.Call _, Syntax.Postfix _ -> false;
            case Syntax.Name name ->
                vocabulary.isKnownToGdb(name.name())
                        && vocabulary.hasPlainLocation(name.name())
                        && !(checker.check(name) instanceof Typed.Untyped);
            case Syntax.Dollar dollar -> !Dollars.isPseudoRegister(dollar.name());
            case Syntax.Cast cast -> includes(cast.operand());
            case Syntax.Prefix prefix when prefix.operator().equals("&") -> includes(prefix.operand());
            case Syntax.Prefix prefix -> isOperand(prefix.operand());
            // Of an assignment, GDB is given only the variable.
            case Syntax.Infix infix
            when infix.left() instanceof Syntax.Dollar
                    && Parser.ASSIGNMENTS.contains(infix.operator().spelling()) -> true;
            case Syntax.Infix infix ->
                !infix.operator().spelling().equals("~") && isOperand(infix.left()) && isOperand(infix.right());
            case Syntax.Conditional choice ->
                Stream.of(choice.condition(), choice.ifTrue(), choice.ifFalse()).allMatch(this::isOperand);
            case Syntax.Index index -> isOperand(index.array()) && isOperand(index.index());
            case Syntax.Access access -> includes(access.object()) && isOwnMember(access);
        };
    }

    /** GDB computes with neither an enum nor a bool. */
    private boolean isOperand(Syntax syntax) {
        Type type = checker.check(syntax).type();
        return includes(syntax)
                && !(type instanceof Type.Bool)
                && !type.name().startsWith("enum ")
                && !(syntax instanceof Syntax.Name name
                        && vocabulary.variable(name.name()).isEmpty());
    }

    private boolean isOwnMember(Syntax.Access access) {
        return Members.dereferenced(checker.check(access.object()), access.span())
                        instanceof Typed.InMemory(Type.Composite struct, Term _)
                && struct.ownMember(access.member().name()).isPresent();
    }
}
