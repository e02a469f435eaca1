package tracegate.compiler.lang.check;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.syntax.Parser;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.layout.FrameHeader;
import tracegate.result.values.Display;
import tracegate.result.values.ResultNumbers;
import tracegate.target.cgroup.Owner;
import tracegate.target.types.Type;

/** Checks the expressions that are collected at one place, and says how each gets into the frame. */
public final class Collector {
    /** Go's and Rust's strings, with the names of their address and their length. */
    private static final Map<String, List<String>> SLICES =
            Map.of("struct string", List.of("str", "len"), "struct &str", List.of("data_ptr", "length"));

    private final Vocabulary vocabulary;
    private final Checker checker;
    private final Bindings bindings;
    private final int stringSize;
    private int count;

    /** The collector keeps {@code stringSize} bytes of a string. */
    public Collector(Vocabulary vocabulary, int stringSize) {
        this(vocabulary, KeyedVariables.any(), stringSize);
    }

    public Collector(Vocabulary vocabulary, KeyedVariables keyed, int stringSize) {
        this.vocabulary = vocabulary;
        this.checker = new Checker(vocabulary, keyed);
        this.bindings = checker.bindings();
        this.stringSize = stringSize;
    }

    /** Throws a {@link Failure} that points at the expression's fault. */
    public Collected collect(String text) {
        Syntax syntax = Parser.parse(text, vocabulary::isTypedef);
        if (syntax instanceof Syntax.Conditional && isChoiceOfLiterals(syntax)) {
            Map<Long, String> names = new LinkedHashMap<>();
            Term index = indexAmong(syntax, names);
            return number(new Typed.Scalar(new Type.Int("int", Integer.SIZE, true, names), index));
        }
        Displays next = displays();
        return withRecordChecked(
                shown(syntax, next).orElseGet(() -> byType(checker.check(syntax), syntax.span(), next)));
    }

    /** Collects a table's key, which keeps no bits that its value does not need. */
    public Collected collectKey(String text) {
        Collected key = collect(text);
        return key.display() == Display.VALUE && key.value() instanceof Typed.Scalar scalar
                ? withRecordChecked(new Collected(
                        Optional.of(new Term.Keep(key.numbers().value(), scalar.term())),
                        Display.VALUE,
                        scalar,
                        key.numbers()))
                : key;
    }

    /** A value that no user wrote. */
    public Collected collect(Typed value) {
        return byType(value, Span.of(""), displays());
    }

    public Collected number(Typed.Scalar value) {
        return withRecordChecked(displays().word(Display.VALUE, value));
    }

    /** The warnings about all that has been collected and computed so far. */
    public Set<String> warnings() {
        return checker.warnings();
    }

    /** For what is computed at the same place, and not collected. */
    public Computations computations() {
        return new Computations(checker, vocabulary);
    }

    /** The glosser keeps {@code bufferSize} bytes of a buffer. */
    public Glosser glosser(int bufferSize) {
        return new Glosser(checker, vocabulary, () -> ResultNumbers.ofColumn(count++), stringSize, bufferSize);
    }

    /** Empty unless the syntax is a way to show a value, or a choice between two uses of the same way. */
    private Optional<Collected> shown(Syntax syntax, Displays next) {
        if (syntax instanceof Syntax.Call call && Displays.has(call)) {
            return Optional.of(next.show(call));
        }
        if (!(syntax instanceof Syntax.Conditional choice)) {
            return Optional.empty();
        }
        return shown(choice.ifTrue(), next)
                .flatMap(one -> shown(choice.ifFalse(), next)
                        .filter(other -> other.display() == one.display())
                        .map(other -> next.of(
                                Optional.of(checker.valueOf(choice.condition())
                                        .term()
                                        .choose(
                                                one.action().orElseThrow(),
                                                other.action().orElseThrow())),
                                one.display(),
                                one.value().type().size()
                                                >= other.value().type().size()
                                        ? one.value()
                                        : other.value())));
    }

    private static boolean isChoiceOfLiterals(Syntax syntax) {
        return syntax instanceof Syntax.StringLiteral
                || (syntax instanceof Syntax.Conditional choice
                        && isChoiceOfLiterals(choice.ifTrue())
                        && isChoiceOfLiterals(choice.ifFalse()));
    }

    /** {@code found ? "hit" : "miss"} is kept as an enumeration of those names. */
    private Term indexAmong(Syntax syntax, Map<Long, String> names) {
        if (syntax instanceof Syntax.Conditional choice) {
            return checker.valueOf(choice.condition())
                    .term()
                    .choose(indexAmong(choice.ifTrue(), names), indexAmong(choice.ifFalse(), names));
        }
        long index = names.size();
        names.put(index, Text.ofBytes(((Syntax.StringLiteral) syntax).bytes()));
        return Term.of(index);
    }

    /** A variable, by a name that need not be C's. Unless {@code followsPointer}, a string is shown as its address. */
    public Collected collectVariable(String name, boolean followsPointer) {
        Span span = Span.of(name);
        Typed typed = checker.check(new Syntax.Name(name, span));
        return followsPointer ? byType(typed, span, displays()) : collectShallow(typed, span);
    }

    /** A value of any place, with a string as its address. */
    public Collected collectShallow(Typed value) {
        return collectShallow(value, Span.of(""));
    }

    private Collected collectShallow(Typed typed, Span span) {
        boolean isAddress = typed.type() instanceof Type.Pointer && !(typed instanceof Typed.Unavailable);
        return isAddress
                ? displays().word(Display.VALUE, Conversions.valueOf(typed, span))
                : byType(typed, span, displays());
    }

    private Displays displays() {
        return new Displays(checker, ResultNumbers.ofColumn(count++), stringSize);
    }

    private Collected byType(Typed typed, Span span, Displays next) {
        Type type = typed.type();
        if (typed instanceof Typed.Unavailable || typed instanceof Typed.Literal) {
            return next.of(Optional.empty(), Display.VALUE, typed);
        }
        if (typed instanceof Typed.InPieces pieces
                && type.size() > 0
                && !(type instanceof Type.Composite)
                && !pieces.has(0, Conversions.bitsOf(type))) {
            return byType(new Typed.Unavailable(type, Typed.Unavailable.OPTIMISED_OUT), span, next);
        }
        if (typed instanceof Typed.Stack(Term number)) {
            return next.of(Optional.of(new Term.Keep(next.numbers().value(), number)), Display.STACK, typed);
        }
        if (typed instanceof Typed.CgroupName(Owner.Kind kind)) {
            Term id = new Term.Given(new Op.ReadCgroup());
            return next.of(Optional.of(new Term.Keep(next.numbers().value(), id)), Display.of(kind), typed);
        }
        if (typed instanceof Typed.PathName path) {
            Term action = new Paths(bindings, vocabulary).reading(path, span, next::copyText, spoil(next.numbers()));
            return next.of(Optional.of(action), Display.TEXT, typed);
        }
        if (isText(type)) {
            return next.of(
                    Optional.of(next.copyText(Conversions.valueOf(typed, span).term())), Display.TEXT, typed);
        }
        List<String> slice = SLICES.get(type.name());
        if (slice != null
                && type instanceof Type.Composite struct
                && slice.stream().allMatch(name -> struct.member(name).isPresent())
                && !(typed instanceof Typed.InPieces pieces && !pieces.has(0, Conversions.bitsOf(type)))) {
            List<Typed.Scalar> parts = slice.stream()
                    .map(name -> Conversions.valueOf(Members.along(typed, span, name), span))
                    .toList();
            return next.counted(Display.COUNTED_TEXT, parts.getFirst(), parts.getLast());
        }
        return isWhole(type)
                ? next.of(Optional.of(bytesOf(typed, span, next.numbers().value())), Display.VALUE, typed)
                : next.word(Display.VALUE, Conversions.valueOf(typed, span));
    }

    private static boolean isText(Type type) {
        return (type instanceof Type.Pointer(Type.Int target) && target.isCharacter())
                || (type instanceof Type.Array(Type element, int count)
                        && count == 0
                        && element.name().equals("char"));
    }

    /** Whether a value of the type is kept as bytes, since it is no number to compute with. */
    private static boolean isWhole(Type type) {
        return switch (type) {
            case Type.Composite _, Type.Real _ -> true;
            case Type.Array array -> array.count() > 0;
            case Type.Int integer -> integer.bits() > Long.SIZE;
            case Type.Bool _, Type.Pointer _, Type.Reference _, Type.Opaque _, Type.Function _ -> false;
        };
    }

    private Term bytesOf(Typed typed, Span span, int number) {
        int size = typed.type().size();
        if (size > FrameHeader.MAX_FRAME_SIZE) {
            throw span.error(
                    "it has %d bytes, and the limit for a frame is %d".formatted(size, FrameHeader.MAX_FRAME_SIZE),
                    "collect single members");
        }
        return switch (typed) {
            case Typed.InMemory(Type _, Term address)
            when size > 0 -> new Term.Copy(number, Op.CopyResult.Form.BYTES, address, Term.of(size), size);
            case Typed.InWord(Type _, Term word, int bitOffset) ->
                new Term.Keep(number, word.alu(AluOp.RSH, Term.of(bitOffset)));
            case Typed.InPieces pieces
            when size > 0 ->
                IntStream.range(0, Math.ceilDiv(size, Long.BYTES))
                        .<Term>mapToObj(i -> new Term.Keep(number, pieces.bits(i * Long.SIZE, Long.SIZE)))
                        .reduce(bindings::then)
                        .orElseThrow();
            default -> new Term.Keep(number, Term.of(0));
        };
    }

    /** Where an event can be preempted, another hit's record may replace this one's while it is being read. */
    private Collected withRecordChecked(Collected collected) {
        ResultNumbers numbers = collected.numbers();
        Term isStillThere = new Term.Given(new Op.RecordAddress(numbers.spoiled()));
        Optional<Term> action = collected
                .action()
                .map(term -> term.readsRecord()
                        ? bindings.then(term, isStillThere.choose(Term.of(0), spoil(numbers)))
                        : term);
        return new Collected(action, collected.display(), collected.value(), numbers);
    }

    private Term spoil(ResultNumbers numbers) {
        return bindings.then(new Term.Keep(numbers.spoiled(), Term.of(1)), new Term.Fault());
    }
}
