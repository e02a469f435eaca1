package tracegate.output.recording;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.output.export.DatumText;
import tracegate.result.data.Datum;
import tracegate.result.layout.BucketScale;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;

/** Tables in a recording. A large one is cut into pieces of some rows each, which are blocks of their own. */
final class TableCodec {
    private static final int PIECE_BYTES = 1 << 20;
    private static final int MAX_KEYS = 1024;

    // The tags in the file, which never change.
    private static final List<Measure.Kind> KINDS =
            List.of(Measure.Kind.COUNT, Measure.Kind.SUM, Measure.Kind.STATS, Measure.Kind.HISTOGRAM);

    /** {@code isLast} says that the table has no more. */
    record Piece(Table table, boolean isLast) {}

    private TableCodec() {}

    static void write(Table table, Blocks blocks) {
        Iterator<Table.Row> rows = table.rows().iterator();
        do {
            Packer out = write(new Packer().number(table.time()), table.spec())
                    .number(table.omitted())
                    .number(table.lost());
            while (rows.hasNext() && out.size() < PIECE_BYTES) {
                write(out.flag(true), rows.next());
            }
            blocks.write(BlockHeader.TABLE, out.flag(false).flag(!rows.hasNext()));
        } while (rows.hasNext());
    }

    static Piece read(Unpacker in, int version) {
        long time = in.number();
        TableSpec spec = spec(in, version);
        long omitted = in.number();
        long lost = version < Metadata.CHANGING_RUNS ? 0 : count(in);
        List<Table.Row> rows = new ArrayList<>();
        while (in.flag()) {
            rows.add(row(in, spec));
        }
        return new Piece(new Table(spec, time, rows, omitted, lost), in.flag());
    }

    private static Packer write(Packer out, TableSpec spec) {
        return out.text(spec.event())
                .list(spec.keys(), out::text)
                .list(
                        spec.measures(),
                        measure -> out.number(KINDS.indexOf(measure.kind()))
                                .text(measure.expression())
                                .number(measure.scale().width().orElse(0)))
                .flag(spec.isPeriodic())
                .list(spec.style().notations(), out::text)
                .list(spec.style().areTimes(), out::flag);
    }

    private static TableSpec spec(Unpacker in, int version) {
        String event = in.text();
        List<String> keys = in.list(MAX_KEYS, in::text);
        if (version < Metadata.CHANGING_RUNS) {
            return new TableSpec(event, keys, List.of(measure(in)), in.flag());
        }
        List<Measure> measures = in.list(TableSpec.MAX_MEASURES, () -> measure(in));
        TableSpec spec = new TableSpec(
                event,
                keys,
                measures,
                in.flag(),
                new TableSpec.Style(in.list(MAX_KEYS, in::text), in.list(TableSpec.MAX_MEASURES, in::flag)));
        in.require(
                measures.size() == 1
                        || (measures.size() > 1
                                && measures.stream()
                                        .allMatch(measure -> measure.kind().hasSum())),
                "a table's measures do not go together");
        in.require(
                spec.style().notations().size() == keys.size()
                        && spec.style().areTimes().size() == measures.size(),
                "a table's notations do not fit it");
        return spec;
    }

    private static Measure measure(Unpacker in) {
        Measure.Kind kind = KINDS.get(in.upTo(KINDS.size() - 1));
        String expression = in.text();
        in.require(kind == Measure.Kind.COUNT || !expression.isEmpty(), "a table's measure has no name");
        return new Measure(
                kind,
                expression,
                new BucketScale(
                        LongStream.of(in.number()).filter(width -> width > 0).findFirst()));
    }

    private static void write(Packer out, Table.Row row) {
        row.keys().forEach(key -> write(out, key));
        out.number(row.count());
        row.amounts().stream()
                .flatMap(amounts -> Stream.of(amounts.sum(), amounts.lowest(), amounts.highest()))
                .forEach(number -> out.bytes(number.toByteArray()));
        out.list(row.buckets(), bucket -> {
            out.number(bucket.count()).flag(bucket instanceof Table.Range);
            switch (bucket) {
                case Table.Range range ->
                    out.bytes(range.lowest().toByteArray())
                            .bytes(range.highest().toByteArray());
                case Table.ValueBucket alike -> write(out, alike.value());
            }
        });
    }

    private static Table.Row row(Unpacker in, TableSpec spec) {
        List<Datum> keys = spec.keys().stream().map(_ -> DatumCodec.key(in)).toList();
        return new Table.Row(
                keys,
                count(in),
                spec.measures().stream()
                        .map(_ -> new Table.Amounts(
                                DatumCodec.integer(in), DatumCodec.integer(in), DatumCodec.integer(in)))
                        .toList(),
                in.list(() -> {
                    long count = count(in);
                    return in.flag()
                            ? new Table.Range(DatumCodec.integer(in), DatumCodec.integer(in), count)
                            : new Table.ValueBucket(DatumCodec.key(in), count);
                }));
    }

    /** A table has these as text. */
    private static Packer write(Packer out, Datum key) {
        boolean isPlain = !(key instanceof Datum.Real || key instanceof Datum.Array || key instanceof Datum.Struct);
        return DatumCodec.write(out, isPlain ? key : new Datum.Label(DatumText.PLAIN.of(key)));
    }

    private static long count(Unpacker in) {
        long count = in.number();
        in.require(count >= 0, "a count is negative");
        return count;
    }
}
