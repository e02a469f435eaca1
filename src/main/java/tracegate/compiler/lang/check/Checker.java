package tracegate.compiler.lang.check;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Parser;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Suggestions;
import tracegate.platform.support.Text;
import tracegate.target.types.Type;

/** Gives an expression its meaning: finds its names, checks its types, and spells C's conversions out. */
public final class Checker {
    private static final Map<String, Scalar> WORDS = Map.of(
            "NULL",
            new Scalar(Type.VOID_POINTER, Term.of(0)),
            "true",
            new Scalar(Type.INT, Term.of(1)),
            "false",
            new Scalar(Type.INT, Term.of(0)));

    private final Vocabulary vocabulary;
    private final Bindings bindings;
    private final Strings strings;
    private final Set<String> namesUsed = new HashSet<>();
    private final Dollars dollars;
    private final Set<String> expanding = new HashSet<>();
    private final Warnings doubts;
    private final KeyedVariables keyed;

    public Checker(Vocabulary vocabulary) {
        this(vocabulary, KeyedVariables.any());
    }

    public Checker(Vocabulary vocabulary, KeyedVariables keyed) {
        this(vocabulary, keyed, new Bindings(), new Warnings());
    }

    private Checker(Vocabulary vocabulary, KeyedVariables keyed, Bindings bindings, Warnings doubts) {
        this.bindings = bindings;
        this.doubts = doubts;
        this.vocabulary = vocabulary;
        this.keyed = keyed;
        this.dollars = new Dollars(vocabulary);
        this.strings = new Strings(bindings, new Paths(bindings, vocabulary));
    }

    /** The functions that an expression can call. */
    public static List<String> helperNames() {
        return Helpers.names();
    }

    /** The variables and constants in what it has checked so far. */
    public Set<String> namesUsed() {
        return Set.copyOf(namesUsed);
    }

    /** The warnings about all that has been checked so far. */
    public Set<String> warnings() {
        return doubts.all();
    }

    boolean isInManyProcesses() {
        return vocabulary.isInManyProcesses();
    }

    /** Whether the name has its usual meaning here, and is no variable's or field's. */
    boolean isOfRunningTask(String name, Typed meaning) {
        return vocabulary.ofRunningTask(name).filter(meaning::equals).isPresent();
    }

    Bindings bindings() {
        return bindings;
    }

    /** A checker for other names at the same place. The terms of the two checkers can be combined. */
    Checker with(Vocabulary names) {
        return new Checker(names, keyed, bindings, doubts);
    }

    /** A checker that knows the types and the running task, and one name of Tracegate's own. */
    Checker binding(String name, Typed value) {
        return with(new OneName(vocabulary, name, value));
    }

    /** Empty if the expression has no meaning here. */
    Optional<Term> attempt(String text) {
        try {
            return Optional.of(valueOf(text).term());
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    /** The value of an expression that is a number or a pointer. Throws a {@link Failure} that points at its fault. */
    public Scalar valueOf(String text) {
        return valueOf(Parser.parse(text, vocabulary::isTypedef));
    }

    public Typed meaningOf(String text) {
        return check(Parser.parse(text, vocabulary::isTypedef));
    }

    public Type typeOf(String text) {
        return typeOf(Parser.parseType(text, vocabulary::isTypedef));
    }

    public Scalar valueOf(Syntax syntax) {
        Typed typed = check(syntax);
        if (KeyedEntries.isOne(syntax) && typed instanceof Typed.Stack(Term number)) {
            return new Scalar(Type.INT, number.compare(Relation.NE, Term.of(0)));
        }
        // An entry that holds text counts as true if it has any, as an entry that holds a stack does.
        return KeyedEntries.isOne(syntax) && typed instanceof Typed.InPieces text
                ? new Scalar(Type.INT, text.bits(0, Long.SIZE).compare(Relation.NE, Term.of(0)))
                : Conversions.valueOf(typed, syntax.span());
    }

    Type typeOf(Syntax.TypeName name) {
        return new TypeNames(
                        vocabulary.types(),
                        this::constant,
                        operand -> check(operand).type())
                .of(name);
    }

    long constant(Syntax syntax) {
        if (!(valueOf(syntax).term() instanceof Term.Constant(long value))) {
            throw syntax.span().error("this must be a constant", "write a number");
        }
        return value;
    }

    Strings.Argument argument(Syntax syntax) {
        return new Strings.Argument(check(syntax), syntax.span());
    }

    Typed check(Syntax syntax) {
        return switch (syntax) {
            case Syntax.Numeral(Span span) -> Literals.number(span);
            case Syntax.CharLiteral literal ->
                Literals.character(literal, vocabulary.types().plainChar());
            case Syntax.StringLiteral literal -> new Typed.Literal(literal.bytes());
            case Syntax.Name name -> named(name, false);
            case Syntax.Dollar dollar -> dollars.valueOf(dollar);
            case Syntax.Prefix prefix -> prefix(prefix);
            case Syntax.Postfix postfix ->
                new Scalar(
                        Type.LONG,
                        stepped(postfix.operator(), postfix.operand()).plus(-stepOf(postfix.operator())));
            case Syntax.Infix infix -> infix(infix);
            case Syntax.Conditional conditional -> conditional(conditional);
            case Syntax.Cast cast -> cast(cast);
            case Syntax.Access access -> access(access);
            case Syntax.Index index when KeyedEntries.isOne(index) -> new KeyedEntries(this, keyed).valueOf(index);
            case Syntax.Index index -> element(check(index.array()), index);
            case Syntax.Call call -> new Helpers(this, bindings, strings, vocabulary).call(call);
            case Syntax.TypeName type -> new Typed.Unavailable(typeOf(type), "is a type");
        };
    }

    /** {@code mayBeText} if a string would fit where it stands. */
    private Typed named(Syntax.Name written, boolean mayBeText) {
        String name = written.name().startsWith("'") && written.name().endsWith("'")
                ? written.name().replace("'", "")
                : written.name();
        namesUsed.add(name);
        Typed meaning = vocabulary
                .variable(name)
                .or(() -> Optional.ofNullable(WORDS.get(name)))
                .or(() -> vocabulary.types().enumerator(name).map(Literals::enumerator))
                .or(() -> expanded(name))
                .or(() -> Whereabouts.named(name))
                .orElseThrow(() -> written.span()
                        .error("there is nothing called " + name + " here", remedyFor(written, mayBeText)));
        return Conversions.referent(meaning, written.span());
    }

    private String remedyFor(Syntax.Name unknown, boolean mayBeText) {
        if (unknown.name().endsWith("'")) {
            return "put a string in double quotes";
        }
        return (mayBeText ? "put a string in double quotes, inside single ones for the shell; for a name, " : "")
                + Suggestions.among(
                        Stream.of(vocabulary.localNames(), Whereabouts.NAMES, vocabulary.otherNames())
                                .flatMap(List::stream)
                                .toList(),
                        unknown.name(),
                        "in scope here: " + String.join(", ", vocabulary.localNames()) + ", globals"
                                + vocabulary
                                        .howToGetLocals()
                                        .map("; for locals, "::concat)
                                        .orElse(""));
    }

    /** Empty also for a macro of an event's format that is more than a constant. */
    private Optional<Typed> expanded(String name) {
        if (!expanding.add(name)) {
            return Optional.empty();
        }
        try {
            return vocabulary
                    .macro(name)
                    .map(this::valueOf)
                    .filter(value -> value.term() instanceof Term.Constant)
                    .map(Typed.class::cast);
        } catch (Failure _) {
            return Optional.empty();
        } finally {
            expanding.remove(name);
        }
    }

    private Typed prefix(Syntax.Prefix prefix) {
        Syntax operand = prefix.operand();
        return switch (prefix.operator()) {
            case "sizeof" -> sizeOf(check(operand), operand.span());
            case "&" -> addressOf(check(operand), operand.span());
            case "*" -> Members.pointee(valueOf(operand), operand.span());
            case "!" -> new Scalar(Type.INT, valueOf(operand).term().compare(Relation.EQ, Term.of(0)));
            case "++", "--" -> new Scalar(Type.LONG, stepped(prefix.operator(), operand));
            default -> {
                Scalar value = valueOf(operand);
                Type.Int type = Conversions.promoted(value.type());
                Term result = switch (prefix.operator()) {
                    case "-" -> Term.of(0).alu(AluOp.SUB, value.term());
                    case "~" -> value.term().alu(AluOp.XOR, Term.of(-1));
                    default -> value.term();
                };
                yield Conversions.convert(new Scalar(type, result), type);
            }
        };
    }

    private Term stepped(String operator, Syntax variable) {
        return assignments().stepped(variable, stepOf(operator));
    }

    private Assignments assignments() {
        return new Assignments(this, dollars, new KeyedEntries(this, keyed));
    }

    private static long stepOf(String operator) {
        return operator.equals("++") ? 1 : -1;
    }

    private static Typed sizeOf(Typed operand, Span span) {
        Type type = Type.defined(operand.type());
        if (operand instanceof Typed.Untyped
                || (type instanceof Type.Array array && array.count() == 0)
                || (type instanceof Type.Opaque && !type.equals(Type.VOID))) {
            throw span.error("the size of this is not known", "write the number");
        }
        return new Scalar(
                Type.UNSIGNED_LONG, Term.of(type.equals(Type.VOID) || type instanceof Type.Function ? 1 : type.size()));
    }

    private static Typed addressOf(Typed operand, Span span) {
        return switch (operand) {
            case Typed.InMemory(Type type, Term address) -> new Scalar(new Type.Pointer(type), address);
            case Typed.Untyped(String _, Term address) -> new Scalar(Type.VOID_POINTER, address);
            case Typed.Unavailable(Type _, String reason) -> throw Conversions.unavailable(span, reason);
            case Scalar _,
                    Typed.InWord _,
                    Typed.InPieces _,
                    Typed.Literal _,
                    Typed.PathName _,
                    Typed.Stack _,
                    Typed.CgroupName _ ->
                throw span.error(
                        "this has no address: it is in a register, is a bitfield, or is computed", "use its value");
        };
    }

    Typed element(Typed array, Syntax.Index index) {
        Span span = index.array().span();
        if ((array instanceof Typed.InWord || array instanceof Typed.InPieces)
                && array.type() instanceof Type.Array(Type element, int count)) {
            long at = constant(index.index());
            if (at < 0 || at >= count) {
                throw index.index().span().error("the array has " + Text.count(count, "element"), "count from 0");
            }
            return Members.partOf(array, element, (int) at * element.size() * Byte.SIZE);
        }
        return Members.pointee(
                Operations.apply("+", Conversions.valueOf(array, span), valueOf(index.index()), index.span()), span);
    }

    private Typed access(Syntax.Access access) {
        if (access.object() instanceof Syntax.Name(String name, Span _) && name.equals("args")) {
            Optional<Typed> argument = vocabulary.eventArgument(access.member().name());
            if (argument.isPresent()) {
                return argument.get();
            }
        }
        Span span = access.object().span();
        if (access.isArrow() && access.object() instanceof Syntax.Name(String name, Span _) && name.equals("REC")) {
            return vocabulary
                    .field(access.member().name())
                    .orElseThrow(() -> access.span()
                            .error(
                                    "no event's record with the field "
                                            + access.member().name() + " is here",
                                    "'tracegate list -v EVENT' shows its fields"));
        }
        return Members.of(Members.dereferenced(check(access.object()), span), access.member(), span);
    }

    /** GDB's {@code first@count}. */
    private Typed repeated(Syntax.Infix infix) {
        if (!(check(infix.left()) instanceof Typed.InMemory(Type element, Term address))) {
            throw infix.left().span().error("@ makes an array of something in memory", "write it as in *p@4");
        }
        return new Typed.InMemory(
                TypeNames.arrayOf(
                        element, constant(infix.right()), infix.right().span()),
                address);
    }

    private Typed cast(Syntax.Cast cast) {
        Type type = Conversions.requireScalar(typeOf(cast.type()), cast.type().span());
        Typed operand = check(cast.operand());
        // As in GDB, a cast says what type a global has.
        Typed typed = operand instanceof Typed.Untyped(String _, Term address)
                ? new Typed.InMemory(type, address)
                : Conversions.narrowed(operand, type, cast.operand().span());
        return Conversions.convert(Conversions.valueOf(typed, cast.operand().span()), type);
    }

    private Typed conditional(Syntax.Conditional conditional) {
        Term condition = valueOf(conditional.condition()).term();
        Typed ifTrue = check(conditional.ifTrue());
        Typed ifFalse = check(conditional.ifFalse());
        if (ifTrue instanceof Typed.InMemory(Type.Composite one, Term first)
                && ifFalse instanceof Typed.InMemory(Type.Composite other, Term second)
                && one.name().equals(other.name())) {
            return new Typed.InMemory(one, condition.choose(first, second));
        }
        Scalar a = Conversions.valueOf(ifTrue, conditional.ifTrue().span());
        Scalar b = Conversions.valueOf(ifFalse, conditional.ifFalse().span());
        Type type = Stream.of(a, b)
                .filter(side -> side.type() instanceof Type.Pointer)
                // NULL takes the type of the other side.
                .min(Comparator.comparing(side -> side.term().equals(Term.of(0))))
                .map(Scalar::type)
                .orElseGet(() -> Conversions.common(a.type(), b.type()));
        return new Scalar(
                type,
                condition.choose(
                        Conversions.convert(a, type).term(),
                        Conversions.convert(b, type).term()));
    }

    private Typed infix(Syntax.Infix infix) {
        String operator = infix.operator().spelling();
        return switch (operator) {
            case "&&" ->
                new Scalar(
                        Type.INT,
                        valueOf(infix.left()).term().choose(Conversions.truth(valueOf(infix.right())), Term.of(0)));
            case "||" ->
                new Scalar(
                        Type.INT,
                        valueOf(infix.left()).term().choose(Term.of(1), Conversions.truth(valueOf(infix.right()))));
            case "~" -> new Scalar(Type.INT, strings.matches(argument(infix.left()), argument(infix.right())));
            case "==", "!=" -> equality(infix);
            case "@" -> repeated(infix);
            case "," -> {
                Term first = valueOf(infix.left()).term();
                Scalar second = valueOf(infix.right());
                yield new Scalar(second.type(), bindings.then(first, second.term()));
            }
            case "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=" ->
                new Scalar(Type.LONG, assignments().of(operator.substring(0, operator.length() - 1), infix));
            default -> onNumbers(infix, valueOf(infix.left()), valueOf(infix.right()));
        };
    }

    private Scalar onNumbers(Syntax.Infix infix, Scalar left, Scalar right) {
        // A macro's text is not the user's to mend.
        if (expanding.isEmpty()) {
            doubts.inspect(infix, left, right);
        }
        return Operations.apply(infix.operator().spelling(), left, right, infix.operator());
    }

    /** The right side of a comparison. A shell takes the quotes off a string that is not inside others. */
    private Strings.Argument comparedWith(Strings.Argument left, Syntax right) {
        return right instanceof Syntax.Name name
                        && !left.isLiteral()
                        && Strings.isString(left.value().type())
                ? new Strings.Argument(named(name, true), name.span())
                : argument(right);
    }

    private Typed equality(Syntax.Infix infix) {
        String operator = infix.operator().spelling();
        Relation whenEqual = operator.equals("==") ? Relation.NE : Relation.EQ;
        if (Networks.isAddress(infix.left()) || Networks.isAddress(infix.right())) {
            List<Syntax> sides = List.of(infix.left(), infix.right());
            List<Syntax> addressFirst = Networks.isAddress(infix.left()) ? sides : sides.reversed();
            return new Scalar(
                    Type.INT,
                    new Networks(this)
                            .contains(addressFirst.getLast(), (Syntax.Call) addressFirst.getFirst())
                            .compare(whenEqual, Term.of(0)));
        }
        Strings.Argument left = argument(infix.left());
        Strings.Argument right = comparedWith(left, infix.right());
        if (left.isLiteral() || right.isLiteral()) {
            return new Scalar(Type.INT, strings.equal(left, right).compare(whenEqual, Term.of(0)));
        }
        doubts.inspectEquality(infix, left.value().type(), right.value().type());
        return onNumbers(
                infix,
                Conversions.valueOf(left.value(), left.span()),
                Conversions.valueOf(right.value(), right.span()));
    }
}
