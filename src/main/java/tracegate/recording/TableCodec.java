package tracegate.recording;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.export.DatumText;
import tracegate.layout.BucketScale;
import tracegate.tables.Measure;
import tracegate.tables.Table;
import tracegate.tables.TableSpec;
import tracegate.values.Datum;

/** Tables in a recording. A large one is cut into pieces of some rows each, which are blocks of their own. */
final class TableCodec {
    private static final int PIECE_BYTES = 1 << 20;
    private static final int MAX_KEYS = 1024;
    private static final int MAX_INTEGER_BYTES = 32;

    // The tags in the file, which never change.
    private static final List<Measure.Kind> KINDS =
            List.of(Measure.Kind.COUNT, Measure.Kind.SUM, Measure.Kind.STATS, Measure.Kind.HISTOGRAM);
    private static final int ABSENT = 0;
    private static final int INTEGER = 1;
    private static final int BOOL = 2;
    private static final int POINTER = 3;
    private static final int CHARS = 4;
    private static final int LABEL = 5;
    private static final int STACK = 6;
    private static final int STRINGS = 7;

    /** {@code isLast} says that the table has no more. */
    record Piece(Table table, boolean isLast) {}

    private TableCodec() {}

    static void write(Table table, BlockWriter blocks) {
        Iterator<Table.Row> rows = table.rows().iterator();
        do {
            Packer out = write(new Packer().number(table.time()), table.spec()).number(table.omitted());
            while (rows.hasNext() && out.size() < PIECE_BYTES) {
                write(out.flag(true), rows.next());
            }
            blocks.write(BlockHeader.TABLE, out.flag(false).flag(!rows.hasNext()));
        } while (rows.hasNext());
    }

    static Piece read(Unpacker in) {
        long time = in.number();
        TableSpec spec = spec(in);
        long omitted = in.number();
        List<Table.Row> rows = new ArrayList<>();
        while (in.flag()) {
            rows.add(row(in, spec));
        }
        return new Piece(new Table(spec, time, rows, omitted), in.flag());
    }

    private static Packer write(Packer out, TableSpec spec) {
        Measure measure = spec.measure();
        return out.text(spec.event())
                .list(spec.keys(), out::text)
                .number(KINDS.indexOf(measure.kind()))
                .text(measure.expression())
                .number(measure.scale().width().orElse(0))
                .flag(spec.isPeriodic());
    }

    private static TableSpec spec(Unpacker in) {
        String event = in.text();
        List<String> keys = in.list(MAX_KEYS, in::text);
        Measure.Kind kind = KINDS.get(in.upTo(KINDS.size() - 1));
        String expression = in.text();
        in.require(kind == Measure.Kind.COUNT || !expression.isEmpty(), "a table's measure has no name");
        BucketScale scale = new BucketScale(
                LongStream.of(in.number()).filter(width -> width > 0).findFirst());
        return new TableSpec(event, keys, new Measure(kind, expression, scale), in.flag());
    }

    private static void write(Packer out, Table.Row row) {
        row.keys().forEach(key -> write(out, key));
        out.number(row.count());
        Stream.of(row.sum(), row.lowest(), row.highest()).forEach(number -> out.bytes(number.toByteArray()));
        out.list(row.buckets(), bucket -> {
            out.number(bucket.count()).flag(bucket instanceof Table.Range);
            switch (bucket) {
                case Table.Range range ->
                    out.bytes(range.lowest().toByteArray())
                            .bytes(range.highest().toByteArray());
                case Table.Alike alike -> write(out, alike.value());
            }
        });
    }

    private static Table.Row row(Unpacker in, TableSpec spec) {
        List<Datum> keys = spec.keys().stream().map(_ -> key(in)).toList();
        return new Table.Row(keys, count(in), integer(in), integer(in), integer(in), in.list(() -> {
            long count = count(in);
            return in.flag() ? new Table.Range(integer(in), integer(in), count) : new Table.Alike(key(in), count);
        }));
    }

    /** As little as shows the same. */
    private static Packer write(Packer out, Datum key) {
        return switch (key) {
            case Datum.Absent _ -> out.number(ABSENT);
            case Datum.Int number -> out.number(INTEGER).bytes(number.exact().toByteArray());
            case Datum.Wide(BigInteger value) -> out.number(INTEGER).bytes(value.toByteArray());
            case Datum.Enumerator value ->
                write(out, value.name().<Datum>map(Datum.Label::new).orElseGet(value::number));
            case Datum.Bool(boolean value) -> out.number(BOOL).flag(value);
            case Datum.Pointer(long address) -> out.number(POINTER).number(address);
            case Datum.Chars text -> write(out.number(CHARS), text);
            case Datum.Stack stack ->
                out.number(STACK)
                        .list(
                                IntStream.range(0, stack.callers().size())
                                        .boxed()
                                        .toList(),
                                i -> out.text(stack.callers().get(i))
                                        .text(stack.lines().get(i)));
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
            case Datum.Real _, Datum.Array _, Datum.Sequence _, Datum.Struct _, Datum.EventData _ ->
                out.number(LABEL).text(DatumText.PLAIN.of(key));
        };
    }

    private static Datum key(Unpacker in) {
        return switch (in.upTo(STRINGS)) {
            case INTEGER -> new Datum.Wide(integer(in));
            case BOOL -> new Datum.Bool(in.flag());
            case POINTER -> new Datum.Pointer(in.number());
            case CHARS -> chars(in);
            case LABEL -> new Datum.Label(in.text());
            case STACK -> {
                List<List<String>> pairs = in.list(() -> List.of(in.text(), in.text()));
                yield new Datum.Stack(
                        pairs.stream().map(List::getFirst).toList(),
                        pairs.stream().map(List::getLast).toList());
            }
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

    private static long count(Unpacker in) {
        long count = in.number();
        in.require(count >= 0, "a count is negative");
        return count;
    }

    private static BigInteger integer(Unpacker in) {
        byte[] bytes = in.bytes();
        in.require(bytes.length > 0 && bytes.length <= MAX_INTEGER_BYTES, "an integer has " + bytes.length + " bytes");
        return new BigInteger(bytes);
    }
}
