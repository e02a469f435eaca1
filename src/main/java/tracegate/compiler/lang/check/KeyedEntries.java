package tracegate.compiler.lang.check;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.lang.syntax.Span;
import tracegate.compiler.lang.syntax.Syntax;
import tracegate.platform.bpf.AluOp;
import tracegate.result.layout.KeyedLayout;
import tracegate.target.types.Type;

/** The entries of keyed variables: {@code $name[key, ...]}. */
record KeyedEntries(Checker checker, KeyedVariables variables) {
    private static final int TEXT_SIZE = 32;
    private static final int MAX_WORDS = 12;
    private static final int MAX_INSIDE_KEY = 2;
    private static final Pattern ENTRY = Pattern.compile("\\$\\w+[\\s)]*\\[");

    /** Of a text that is a value. Each is an entry of its own, whose key ends in the word's number. */
    private static final int VALUE_WORDS = 2;

    private static final Set<String> TASK_IDS = Set.of("pid", "tid");

    private static final long ONES = 0x0101010101010101L;

    /** An entry whose key has been worked out. */
    record Entry(KeyedLayout layout, List<Term> key) {
        Entry word(int number) {
            return new Entry(
                    layout,
                    Stream.concat(key.stream(), Stream.of(Term.of(number))).toList());
        }

        Term get() {
            return new Term.Keyed(layout, KeyedAction.GET, key, List.of());
        }

        Term change(KeyedAction action, Term operand) {
            return new Term.Keyed(layout, action, key, List.of(operand));
        }
    }

    static boolean isOne(Syntax syntax) {
        return syntax instanceof Syntax.Index index
                && index.array() instanceof Syntax.Dollar dollar
                && Dollars.isFree(dollar.name());
    }

    Typed valueOf(Syntax.Index index) {
        KeyedVariables.Part content = variables.contentOf(variableOf(index), KeyedVariables.Part.NUMBER);
        if (content != KeyedVariables.Part.TEXT) {
            Term word = with(index, false, Entry::get);
            return content == KeyedVariables.Part.STACK ? new Typed.Stack(word) : new Typed.Scalar(Type.LONG, word);
        }
        return new Typed.InPieces(
                new Type.Array(Type.CHAR, VALUE_WORDS * Long.BYTES),
                IntStream.range(0, VALUE_WORDS)
                        .mapToObj(i -> new Typed.InPieces.Piece(
                                i * Long.SIZE,
                                Long.SIZE,
                                with(index, false, entry -> entry.word(i).get())))
                        .toList(),
                0);
    }

    /** Empty unless the variable holds stacks, or is about to. */
    Optional<Term> stackAssigned(Syntax.Index index, boolean isPlain, Syntax value, Typed typed) {
        Syntax.Dollar variable = variableOf(index);
        if (!(typed instanceof Typed.Stack) && !variables.holdsStacks(variable)) {
            return Optional.empty();
        }
        if (variables.contentOf(variable, KeyedVariables.Part.STACK) != KeyedVariables.Part.STACK) {
            throw value.span()
                    .error(
                            "this is a stack, and $" + variable.name() + " holds something else where it is first used",
                            "put the probe that assigns the stack first");
        }
        Term number = typed instanceof Typed.Stack(Term stack) ? stack : Term.of(0);
        if (!isPlain || !(typed instanceof Typed.Stack || isZero(typed))) {
            throw value.span().error("$" + variable.name() + " holds stacks", "assign it $bt or $ubt, or 0 to free it");
        }
        return Optional.of(with(index, false, entry -> entry.change(KeyedAction.SET, number)));
    }

    private static boolean isZero(Typed typed) {
        return typed instanceof Typed.Scalar(Type _, Term term) && term.equals(Term.of(0));
    }

    /** Empty unless the variable holds text, or is about to. */
    Optional<Term> textAssigned(Syntax.Index index, boolean isPlain, Syntax value, Typed typed) {
        boolean isText = typed.type() instanceof Type.Array(Type.Int element, int _) && element.isCharacter();
        Syntax.Dollar variable = variableOf(index);
        boolean holdsText =
                variables.contentOf(variable, isText ? KeyedVariables.Part.TEXT : KeyedVariables.Part.NUMBER)
                        == KeyedVariables.Part.TEXT;
        if (!holdsText && !isText) {
            return Optional.empty();
        }
        if (!holdsText) {
            throw value.span()
                    .error(
                            "this is text, and $" + variable.name() + " holds numbers where it is first used",
                            "put the probe that assigns the text first");
        }
        boolean isZero = isZero(typed);
        // A literal that fills the value needs no NUL.
        int size = typed instanceof Typed.Literal(String bytes)
                ? Math.max(1, bytes.length())
                : typed.type().size();
        if (!isPlain || !(isZero || (isText && size > 0 && size <= VALUE_WORDS * Long.BYTES))) {
            throw value.span()
                    .error(
                            "$%s holds text, which is an array of up to %d characters"
                                    .formatted(variable.name(), VALUE_WORDS * Long.BYTES),
                            "assign it one such as comm, or 0 to free it");
        }
        List<Term> words =
                isZero ? eachWord(_ -> Term.of(0)) : textOf(typed, value.span()).orElseThrow();
        return Optional.of(with(
                index,
                true,
                entry -> IntStream.range(0, VALUE_WORDS)
                        .mapToObj(i -> entry.word(i).change(KeyedAction.SET, words.get(i)))
                        .reduce(checker.bindings()::then)
                        .orElseThrow()));
    }

    private static Syntax.Dollar variableOf(Syntax.Index index) {
        return (Syntax.Dollar) index.array();
    }

    /** What {@code use} makes of the entry. With {@code isUsedTwice}, its key is evaluated beforehand. */
    Term with(Syntax.Index index, boolean isUsedTwice, Function<Entry, Term> use) {
        // A key's term may be repeated, so deeply nested keys would make a term of unbounded size.
        if (ENTRY.matcher(index.index().span().spelling()).results().count() > MAX_INSIDE_KEY) {
            throw index.index()
                    .span()
                    .error(
                            "a key can use " + MAX_INSIDE_KEY + " other entries at most",
                            "assign a part of it to a variable first");
        }
        List<KeyedVariables.Part> shape = new ArrayList<>();
        List<Term> words = new ArrayList<>();
        for (Syntax part : partsOf(index.index())) {
            Typed typed = checker.check(part);
            Optional<List<Term>> text = textOf(typed, part.span());
            if (part instanceof Syntax.Name name
                    && TASK_IDS.contains(name.name())
                    && checker.isOfRunningTask(name.name(), typed)) {
                variables.noteOwner(variableOf(index), words.size());
            }
            shape.add(text.isPresent() ? KeyedVariables.Part.TEXT : KeyedVariables.Part.NUMBER);
            words.addAll(text.orElseGet(
                    () -> List.of(Conversions.valueOf(typed, part.span()).term())));
        }
        Span keys = index.index().span();
        if (words.size() > MAX_WORDS) {
            throw keys.error(
                    "this key has %d bytes, and the limit is %d"
                            .formatted(words.size() * Long.BYTES, MAX_WORDS * Long.BYTES),
                    "use fewer parts; a number takes 8 bytes, and a text " + TEXT_SIZE);
        }
        KeyedLayout layout = variables.holdsText(variableOf(index))
                ? variables.layoutOf(variableOf(index), shape, words.size() + 1, VALUE_WORDS, keys)
                : variables.layoutOf(variableOf(index), shape, words.size(), 1, keys);
        return isUsedTwice
                ? bound(words, List.of(), key -> use.apply(new Entry(layout, key)))
                : use.apply(new Entry(layout, words));
    }

    private Term bound(List<Term> words, List<Term> done, Function<List<Term>, Term> use) {
        return done.size() == words.size()
                ? use.apply(done)
                : checker.bindings()
                        .once(
                                words.get(done.size()),
                                word -> bound(
                                        words,
                                        Stream.concat(done.stream(), Stream.of(word))
                                                .toList(),
                                        use));
    }

    private static List<Syntax> partsOf(Syntax keys) {
        return keys instanceof Syntax.Infix infix && infix.operator().spelling().equals(",")
                ? Stream.concat(partsOf(infix.left()).stream(), Stream.of(infix.right()))
                        .toList()
                : List.of(keys);
    }

    /** The words of a text, with zeros from its NUL on. Empty if the value is no text. */
    private Optional<List<Term>> textOf(Typed typed, Span span) {
        if (typed instanceof Typed.Literal(String bytes) && bytes.length() <= TEXT_SIZE) {
            ByteBuffer padded = ByteBuffer.allocate(TEXT_SIZE)
                    .order(LITTLE_ENDIAN)
                    .put(bytes.replaceFirst("(?s)\0.*", "").getBytes(ISO_8859_1));
            return Optional.of(eachWord(at -> Term.of(padded.getLong(at))));
        }
        if (typed instanceof Typed.InMemory(Type.Array(Type.Int element, int count), Term address)
                && element.isCharacter()
                && count > 0
                && count <= TEXT_SIZE) {
            return Optional.of(eachWord(at -> at < count ? wordOf(address, count, 0, at) : Term.of(0)));
        }
        if (typed instanceof Typed.InPieces kept
                && kept.type().equals(new Type.Array(Type.CHAR, VALUE_WORDS * Long.BYTES))) {
            return Optional.of(eachWord(at -> kept.bits(at * Byte.SIZE, Long.SIZE)));
        }
        if ((typed.type() instanceof Type.Array(Type.Int element, int _) && element.isCharacter())
                || (typed.type() instanceof Type.Pointer(Type.Int target) && target.isCharacter())) {
            throw span.error(
                    "a keyed variable takes text only from an array of up to " + TEXT_SIZE
                            + " characters, such as comm",
                    "count it with --by, or cast it to void * to use its address");
        }
        return Optional.empty();
    }

    private static List<Term> eachWord(IntFunction<Term> wordAt) {
        return IntStream.range(0, TEXT_SIZE / Long.BYTES)
                .mapToObj(i -> wordAt.apply(i * Long.BYTES))
                .toList();
    }

    /** The word at {@code wanted}, given that there is no NUL before {@code at}. */
    private Term wordOf(Term address, int size, int at, int wanted) {
        return checker.bindings().once(bytesOf(address.plus(at), Math.min(Long.BYTES, size - at)), word -> {
            // The lowest bit that is set here is the top bit of the first NUL.
            Term nuls = word.alu(AluOp.SUB, Term.of(ONES))
                    .alu(AluOp.AND, word.alu(AluOp.XOR, Term.of(-1)))
                    .alu(AluOp.AND, Term.of(ONES << 7));
            return at == wanted
                    ? word.alu(AluOp.AND, nuls.alu(AluOp.XOR, nuls.plus(-1)))
                    : nuls.choose(Term.of(0), wordOf(address, size, at + Long.BYTES, wanted));
        });
    }

    private static Term bytesOf(Term address, int count) {
        int size = Integer.highestOneBit(count);
        Term first = new Term.Load(address, size);
        return size == count
                ? first
                : first.alu(
                        AluOp.OR,
                        bytesOf(address.plus(size), count - size).alu(AluOp.LSH, Term.of((long) size * Byte.SIZE)));
    }
}
