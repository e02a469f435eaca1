package tracegate.output.recording;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.output.export.DatumText;
import tracegate.result.data.Datum;
import tracegate.target.unwind.StackEntry;

/** Values that have been worked out, in a recording. */
final class DatumCodec {
    private static final int MAX_INTEGER_BYTES = 32;
    private static final int MAX_DEPTH = 64;

    // The tags in the file, which never change.
    private static final int ABSENT = 0;
    private static final int INTEGER = 1;
    private static final int BOOL = 2;
    private static final int POINTER = 3;
    private static final int CHARS = 4;
    private static final int LABEL = 5;
    private static final int STACK = 6;
    private static final int STRINGS = 7;
    private static final int REAL = 8;
    private static final int ARRAY = 9;
    private static final int STRUCT = 10;
    private static final int OWNED_STACK = 11;

    private static final List<StackEntry.Owner> OWNERS = List.of(
            StackEntry.Owner.NONE, StackEntry.Owner.KERNEL, StackEntry.Owner.PROGRAM, StackEntry.Owner.GENERATED);

    private DatumCodec() {}

    /** As little as shows the same. */
    static Packer write(Packer out, Datum key) {
        return switch (key) {
            case Datum.Absent _ -> out.number(ABSENT);
            case Datum.Int number -> out.number(INTEGER).bytes(number.exact().toByteArray());
            case Datum.Wide(BigInteger value) -> out.number(INTEGER).bytes(value.toByteArray());
            case Datum.Enumerator value ->
                write(out, value.name().<Datum>map(Datum.Label::new).orElseGet(value::number));
            case Datum.Bool(boolean value) -> out.number(BOOL).flag(value);
            case Datum.Pointer(long address) -> out.number(POINTER).number(address);
            case Datum.Chars text -> write(out.number(CHARS), text);
            case Datum.Stack stack -> writeEntries(out.number(OWNED_STACK), stack);
            case Datum.Strings(List<Datum> all) ->
                out.number(STRINGS)
                        .list(
                                all,
                                each -> out.optional(
                                        each instanceof Datum.Chars text
                                                ? Optional.of(text)
                                                : Optional.<Datum.Chars>empty(),
                                        text -> write(out, text)));
            case Datum.Label(String text) -> out.number(LABEL).text(text);
            case Datum.Real(double value, boolean isFloat) ->
                out.number(REAL).number(Double.doubleToRawLongBits(value)).flag(isFloat);
            case Datum.Array(List<Datum> elements) -> out.number(ARRAY).list(elements, each -> write(out, each));
            case Datum.Struct(List<Datum.Named> members) ->
                out.number(STRUCT).list(members, member -> write(out.text(member.name()), member.value()));
            case Datum.Sequence _, Datum.EventData _ -> out.number(LABEL).text(DatumText.PLAIN.of(key));
        };
    }

    static Packer writeEntries(Packer out, Datum.Stack stack) {
        return out.list(
                stack.entries().size() <= RecordedNames.MAX_CALLERS
                        ? stack.entries()
                        : Stream.concat(
                                        stack.entries().stream().limit(RecordedNames.MAX_CALLERS - 1L),
                                        Stream.of(StackEntry.TRUNCATED))
                                .toList(),
                entry -> out.text(entry.name()).text(entry.line()).number(OWNERS.indexOf(entry.owner())));
    }

    static Datum.Stack readEntries(Unpacker in) {
        return new Datum.Stack(in.list(
                RecordedNames.MAX_CALLERS,
                () -> new StackEntry(in.text(), in.text(), OWNERS.get(in.upTo(OWNERS.size() - 1)))));
    }

    /** A value that has no parts of its own. */
    static Datum key(Unpacker in) {
        int tag = in.upTo(OWNED_STACK);
        in.require(tag <= STRINGS || tag == OWNED_STACK, "a table's key has parts");
        return read(in, tag, 0);
    }

    static Datum read(Unpacker in) {
        return read(in, in.upTo(OWNED_STACK), 0);
    }

    private static Datum read(Unpacker in, int tag, int depth) {
        in.require(depth < MAX_DEPTH, "a value nests too deeply");
        Supplier<Datum> part = () -> read(in, in.upTo(OWNED_STACK), depth + 1);
        return switch (tag) {
            case REAL -> new Datum.Real(Double.longBitsToDouble(in.number()), in.flag());
            case ARRAY -> new Datum.Array(in.list(part));
            case STRUCT -> new Datum.Struct(in.list(() -> new Datum.Named(in.text(), part.get())));
            case INTEGER -> new Datum.Wide(integer(in));
            case BOOL -> new Datum.Bool(in.flag());
            case POINTER -> new Datum.Pointer(in.number());
            case CHARS -> chars(in);
            case LABEL -> new Datum.Label(in.text());
            case STACK -> new Datum.Stack(in.list(() -> new StackEntry(in.text(), in.text(), StackEntry.Owner.NONE)));
            case OWNED_STACK -> readEntries(in);
            case STRINGS ->
                new Datum.Strings(in.list(() -> in.optional(() -> chars(in)).orElse(Datum.ABSENT)));
            default -> Datum.ABSENT;
        };
    }

    private static Packer write(Packer out, Datum.Chars text) {
        return out.bytes(text.bytes().getBytes(ISO_8859_1)).flag(text.cut());
    }

    private static Datum chars(Unpacker in) {
        return new Datum.Chars(new String(in.bytes(), ISO_8859_1), in.flag());
    }

    static BigInteger integer(Unpacker in) {
        byte[] bytes = in.bytes();
        in.require(bytes.length > 0 && bytes.length <= MAX_INTEGER_BYTES, "an integer has " + bytes.length + " bytes");
        return new BigInteger(bytes);
    }
}
