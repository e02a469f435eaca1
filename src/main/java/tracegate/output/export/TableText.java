package tracegate.output.export;

import static java.util.stream.Collectors.joining;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.platform.support.Text;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.result.values.Datum;
import tracegate.result.values.TracedText;

/** Tables as a person reads them.  */
public record TableText(DatumText text, Optional<TimeOfDay> wall) {
    private static final int BAR_WIDTH = 40;
    private static final int MAX_WIDTH = 48;
    private static final String INDENT = "        ";

    /** A blank line stands between two tables. */
    public List<String> linesOf(List<Table> tables) {
        List<String> lines = new ArrayList<>();
        print(tables, lines::add);
        return lines;
    }

    /** Prints the tables one line at a time, since all of a large table's lines would take more memory than the table. */
    void print(List<Table> tables, Consumer<String> lines) {
        for (int i = 0; i < tables.size(); i++) {
            if (i > 0) {
                lines.accept("");
            }
            add(tables.get(i), lines);
        }
    }

    private void add(Table table, Consumer<String> lines) {
        TableSpec spec = table.spec();
        lines.accept((spec.isPeriodic() ? timeOf(table) + " " : "")
                + TracedText.oneLine(spec.event() + ":"
                        + (spec.measure().kind().hasSum() ? " " + spec.measure().expression() : "")));
        if (spec.measure().kind() == Measure.Kind.HISTOGRAM) {
            table.rows().forEach(row -> addHistogram(spec, row, lines));
        } else {
            addColumns(table, lines);
        }
        if (table.omitted() > 0) {
            lines.accept("and " + Text.count(table.omitted(), "smaller row"));
        }
    }

    private String timeOf(Table table) {
        return wall.map(clock -> clock.text(table.time())).orElseGet(() -> TextLines.timeOf(table.time()));
    }

    /** The numbers come first, so that a long key pushes nothing out of line. */
    private void addColumns(Table table, Consumer<String> lines) {
        TableSpec spec = table.spec();
        List<String> numbers = switch (spec.measure().kind()) {
            case COUNT, HISTOGRAM -> List.of("count");
            case SUM -> List.of("count", "sum");
            case STATS -> List.of("count", "sum", "min", "mean", "max");
        };
        List<String> heads = Stream.concat(
                        numbers.stream(), spec.keys().stream().map(TracedText::oneLine))
                .toList();
        Function<Table.Row, List<String>> cellsOf = row -> Stream.concat(
                        numbersOf(row).limit(numbers.size()),
                        row.keys().stream().map(key -> key instanceof Datum.Stack ? "" : text.of(key)))
                .toList();
        int[] widths = new int[heads.size()];
        Stream.concat(Stream.of(heads), table.rows().stream().map(cellsOf))
                .forEach(cells -> Arrays.setAll(
                        widths, column -> Math.clamp(cells.get(column).length(), widths[column], MAX_WIDTH)));
        lines.accept(aligned(heads, widths, numbers.size()));
        for (Table.Row row : table.rows()) {
            lines.accept(aligned(cellsOf.apply(row), widths, numbers.size()));
            addStacks(row, lines);
        }
    }

    private static String aligned(List<String> cells, int[] widths, int numbers) {
        StringJoiner line = new StringJoiner("  ");
        for (int column = 0; column < widths.length; column++) {
            String cell = cells.get(column);
            String padding = " ".repeat(Math.max(0, widths[column] - cell.length()));
            line.add(column < numbers ? padding + cell : cell + padding);
        }
        return line.toString().stripTrailing();
    }

    private static Stream<String> numbersOf(Table.Row row) {
        Stream<Supplier<Object>> extremes = row.count() == 0
                ? Stream.of(() -> "-", () -> "-", () -> "-")
                : Stream.of(row::lowest, () -> String.format(Locale.ROOT, "%.1f", row.mean()), row::highest);
        return Stream.concat(Stream.of(row.count(), row.sum()), extremes.map(Supplier::get))
                .map(String::valueOf);
    }

    private void addHistogram(TableSpec spec, Table.Row row, Consumer<String> lines) {
        if (!spec.keys().isEmpty()) {
            lines.accept(IntStream.range(0, spec.keys().size())
                    .mapToObj(i -> TracedText.oneLine(spec.keys().get(i))
                            + (row.keys().get(i) instanceof Datum.Stack
                                    ? ""
                                    : "=" + text.of(row.keys().get(i))))
                    .collect(joining(" ", "", ": " + Text.count(row.count(), "hit"))));
            addStacks(row, lines);
        }
        String title = TracedText.oneLine(spec.measure().expression());
        List<String> labels =
                row.buckets().stream().map(bucket -> labelOf(bucket, text)).toList();
        int longest = labels.stream().mapToInt(String::length).reduce(title.length(), Math::max);
        String start = "%" + Math.min(longest, MAX_WIDTH) + "s %10s";
        long most = row.buckets().stream().mapToLong(Table.Bucket::count).max().orElse(1);
        lines.accept(start.formatted(title, "count"));
        for (int i = 0; i < labels.size(); i++) {
            long count = row.buckets().get(i).count();
            lines.accept(start.formatted(labels.get(i), count) + " |"
                    + "#".repeat((int) Math.ceil((double) count * BAR_WIDTH / Math.max(1, most))));
        }
    }

    /** Shows a row's keys as one stack, in which the last key's stack is the innermost. */
    private static void addStacks(Table.Row row, Consumer<String> lines) {
        for (Datum key : row.keys().reversed()) {
            if (key instanceof Datum.Stack stack) {
                TextLines.linesOf(stack).forEach(line -> lines.accept(INDENT + line));
            }
        }
    }

    public static String labelOf(Table.Bucket bucket, DatumText text) {
        return switch (bucket) {
            case Table.Range(BigInteger lowest, BigInteger highest, long _) ->
                lowest.equals(highest) ? lowest.toString() : lowest + " .. " + highest;
            case Table.ValueBucket(Datum value, long _) -> text.of(value);
        };
    }
}
