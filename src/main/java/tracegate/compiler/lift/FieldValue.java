package tracegate.compiler.lift;

import static tracegate.compiler.lift.symbolic.Algebra.choose;
import static tracegate.compiler.lift.symbolic.Algebra.plus;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.lift.Content.Bytes;
import tracegate.compiler.lift.Content.Text;
import tracegate.compiler.lift.Content.Words;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.RecordFields;

/**
 * How one field of a record is made.
 *
 * @param size of its data in bytes, which varies only if that lies after the fixed fields
 * @param isAlwaysSet false if the kernel may leave some of it as its buffer happens to be
 */
public record FieldValue(EventFormat.Field field, Content content, Expr size, boolean isAlwaysSet) {
    /** A string after the fixed fields takes just the room that it needs. */
    static FieldValue ofString(EventFormat.Field field, Text text) {
        return new FieldValue(field, text, plus(text.length(), 1), true);
    }

    /** This where the condition holds, and else the other. */
    FieldValue or(Expr condition, FieldValue other) {
        if (equals(other)) {
            return this;
        }
        boolean isSet = isAlwaysSet && other.isAlwaysSet;
        if (content instanceof Words(List<Expr> mine)
                && other.content instanceof Words(List<Expr> others)
                && size.equals(other.size)) {
            List<Expr> words = IntStream.range(0, mine.size())
                    .mapToObj(i -> choose(condition, mine.get(i), others.get(i)))
                    .toList();
            return new FieldValue(field, new Words(words), size, isSet);
        }
        Optional<Text> ownText = asText();
        Optional<Text> otherText = other.asText();
        if (ownText.isPresent() && otherText.isPresent()) {
            Text mine = ownText.get();
            Text others = otherText.get();
            Text either =
                    new Text(choose(condition, mine.source(), others.source()), Math.max(mine.limit(), others.limit()));
            if (field.isLocated()) {
                return ofString(field, either);
            }
            if (isWholeWithin(mine, either.limit()) && isWholeWithin(others, either.limit())) {
                return new FieldValue(field, either, size, isSet);
            }
        }
        Bytes mine = asBytes();
        Bytes others = other.asBytes();
        return new FieldValue(
                field,
                new Bytes(
                        choose(condition, mine.source(), others.source()),
                        choose(condition, mine.count(), others.count())),
                choose(condition, size, other.size),
                isSet);
    }

    /** Whether cutting the text at {@code limit} gives the same text as its own limit does. */
    private static boolean isWholeWithin(Text text, int limit) {
        return text.limit() == limit || text.source() instanceof Expr.Literal;
    }

    /** As a string of any length, if it is a copy of one of these, each of which has this length here. */
    FieldValue asStringAmong(Map<Expr.Length, Integer> lengths) {
        if (!RecordFields.isText(field)) {
            return this;
        }
        List<Text> texts = lengths.entrySet().stream()
                .filter(known -> hasString(known.getKey().string(), known.getValue())
                        && (!field.isLocated() || size.equals(Expr.of(known.getValue() + 1L))))
                .map(known -> new Text(known.getKey().string(), known.getKey().limit()))
                .toList();
        if (texts.size() != 1 || (!field.isLocated() && texts.getFirst().limit() > field.size())) {
            return this;
        }
        return field.isLocated()
                ? ofString(field, texts.getFirst())
                : new FieldValue(field, texts.getFirst(), size, true);
    }

    /** Whether the field has just the characters at {@code source}, with or without their NUL. */
    private boolean hasString(Expr source, int length) {
        return switch (content) {
            case Bytes bytes ->
                bytes.source().equals(source)
                        && (bytes.count().equals(Expr.of(length))
                                || bytes.count().equals(Expr.of(length + 1L)));
            case Words words ->
                length < fixedSize()
                        && IntStream.range(0, fixedSize())
                                .allMatch(at -> (at >= length
                                                && words.byteAt(at).equals(Expr.ZERO))
                                        || (at <= length
                                                && words.byteAt(at).equals(new Expr.Load(plus(source, at), 1))));
            case Text _ -> false;
        };
    }

    /** The same value, in which bytes that were copied from memory are shown as a copy, so that they have an address. */
    FieldValue simplified() {
        boolean isBlock = field.storage() != EventFormat.Storage.SCALAR || field.size() > Long.BYTES;
        return isBlock
                        && content instanceof Words words
                        && (field.isLocated() || words.source(fixedSize()).isPresent())
                ? new FieldValue(field, asBytes(), size, isAlwaysSet)
                : this;
    }

    private Optional<Text> asText() {
        if (!(content instanceof Words words)) {
            return content instanceof Text text ? Optional.of(text) : Optional.empty();
        }
        return words.constant(fixedSize())
                .filter(bytes -> bytes.matches(field.isLocated() ? "[^\0]*\0" : "[^\0]*\0+"))
                .map(bytes -> bytes.substring(0, bytes.indexOf('\0') + 1))
                .map(string -> new Text(new Expr.Literal(string), string.length() - 1));
    }

    private Bytes asBytes() {
        return switch (content) {
            case Bytes bytes -> bytes;
            case Text text -> new Bytes(text.source(), text.length());
            case Words words when words.words().stream().allMatch(Expr.ZERO::equals) -> new Bytes(Expr.ZERO, Expr.ZERO);
            case Words words ->
                new Bytes(
                        words.constant(fixedSize())
                                .<Expr>map(Expr.Literal::new)
                                .or(() -> words.source(fixedSize()))
                                .orElseThrow(
                                        () -> new NotUnderstood("puts " + field.name() + " together in several ways")),
                        size);
        };
    }

    /** The size of a field that is made of words. */
    private int fixedSize() {
        return (int) ((Expr.Constant) size).bits();
    }

    public Stream<Expr> operands() {
        return Stream.concat(content.operands().stream(), Stream.of(size));
    }
}
