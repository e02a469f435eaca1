package tracegate.compiler.lang.check;

import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import tracegate.compiler.ir.Automaton;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Typed.Scalar;
import tracegate.compiler.lang.syntax.Span;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.cgroup.Owner;
import tracegate.target.types.Type;

/** Questions about a string in kernel or user memory, each against a literal. */
final class Strings {
    private static final int MAX_LENGTH = 4096;
    /** Up to this length, an array is compared by loading it. */
    private static final int MAX_LOADED = 32;

    /** A checked argument, and where it was written. */
    record Argument(Typed value, Span span) {
        boolean isLiteral() {
            return value instanceof Typed.Literal;
        }

        String text() {
            if (value instanceof Typed.Literal(String bytes)) {
                return bytes.replaceFirst("(?s)\0.*", "");
            }
            throw span.error("this must be a string in double quotes", "compare each string with a literal");
        }
    }

    private final Bindings bindings;

    private final Paths paths;

    Strings(Bindings bindings, Paths paths) {
        this.bindings = bindings;
        this.paths = paths;
    }

    Term equal(Argument left, Argument right) {
        Argument literal = right.isLiteral() ? right : left;
        Argument subject = right.isLiteral() ? left : right;
        String text = literal.text();
        if (subject.value() instanceof Typed.InPieces kept
                && kept.type() instanceof Type.Array(Type element, int count)
                && element.size() == 1
                && kept.has(0, count * Byte.SIZE)) {
            return text.length() > count
                    ? Term.of(0)
                    : holds(
                            (at, size) -> kept.bits(at * Byte.SIZE, size * Byte.SIZE),
                            text.length() == count ? text : text + "\0",
                            0);
        }
        if (subject.value() instanceof Typed.InMemory(Type.Array(Type element, int count), Term address)
                && element.size() == 1
                && text.length() < Math.min(count, MAX_LOADED)) {
            return bindings.once(
                    address, start -> holds((at, size) -> new Term.Load(start.plus(at), size), text + "\0", 0));
        }
        return passes(subject, Automata.comparing(text, Long.MAX_VALUE, literal.span()));
    }

    /** {@code read} is given an offset and a size. */
    private static Term holds(BiFunction<Integer, Integer, Term> read, String bytes, int from) {
        if (from == bytes.length()) {
            return Term.of(1);
        }
        int size = Integer.highestOneBit(Math.min(Long.BYTES, bytes.length() - from));
        long word = IntStream.range(0, size)
                .mapToLong(i -> (long) bytes.charAt(from + i) << (Byte.SIZE * i))
                .sum();
        return read.apply(from, size)
                .compare(Relation.EQ, Term.of(word))
                .choose(holds(read, bytes, from + size), Term.of(0));
    }

    Term matches(Argument subject, Argument glob) {
        return passes(subject, Automata.matching(glob.text(), glob.span()));
    }

    private Term passes(Argument subject, Automaton automaton) {
        return subject.value() instanceof Typed.CgroupName(Owner.Kind kind)
                ? new Term.Given(new Op.TestOwner(kind, automaton, Automata.YES))
                : isYes(scan(subject, automaton, false));
    }

    /** -1, 0 or 1. */
    Term compare(Argument left, Argument right, long most) {
        if (left.isLiteral() && !right.isLiteral()) {
            return Term.of(0).alu(AluOp.SUB, compare(/* left= */ right, /* right= */ left, most));
        }
        return scan(left, Automata.comparing(right.text(), most, right.span()), false)
                .plus(-Automata.YES);
    }

    Term length(Argument subject) {
        return subject.isLiteral()
                ? Term.of(subject.text().length())
                : taken(scan(subject, Automata.measuring(), true)).plus(-1);
    }

    /** The address of the first occurrence, or 0. */
    Term find(Argument subject, Argument wanted) {
        Automaton automaton = Automata.finding(wanted.text(), wanted.span());
        return reading(
                subject,
                start -> bindings.once(
                        new Term.Scan(start, automaton, limitOf(subject), true),
                        result -> isYes(result.extend(Byte.SIZE, false))
                                .choose(
                                        start.alu(AluOp.ADD, taken(result))
                                                .plus(-wanted.text().length()),
                                        Term.of(0))));
    }

    private static Term isYes(Term answer) {
        return answer.compare(Relation.EQ, Term.of(Automata.YES));
    }

    private static Term taken(Term result) {
        return result.alu(AluOp.RSH, Term.of(Byte.SIZE));
    }

    private Term scan(Argument subject, Automaton automaton, boolean counts) {
        return subject.isLiteral()
                ? Term.of(automaton.run(subject.text()))
                : reading(subject, start -> new Term.Scan(start, automaton, limitOf(subject), counts));
    }

    private Term reading(Argument subject, UnaryOperator<Term> use) {
        return subject.value() instanceof Typed.PathName path
                ? paths.reading(path, subject.span(), use, new Term.Fault())
                : bindings.once(addressOf(subject), use);
    }

    /** Whether the type is an array of characters, or a pointer to characters. */
    static boolean isString(Type type) {
        return (type instanceof Type.Array(Type element, int _) && element.size() == 1)
                || (type instanceof Type.Pointer(Type target) && target instanceof Type.Int && target.size() == 1);
    }

    private static Term addressOf(Argument subject) {
        Scalar value = Conversions.valueOf(subject.value(), subject.span());
        if (!(value.type() instanceof Type.Pointer(Type target) && (target.size() == 1 || target.equals(Type.VOID)))) {
            throw subject.span()
                    .error(
                            "this is " + value.type().name() + ", not a string",
                            "use a char * or an array of char, or cast it to one");
        }
        return value.term();
    }

    private static int limitOf(Argument subject) {
        return subject.value().type() instanceof Type.Array(Type _, int count) && count > 0
                ? Math.min(count, MAX_LENGTH)
                : MAX_LENGTH;
    }
}
