package tracegate.export;

import static java.util.stream.Collectors.joining;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.support.Text;
import tracegate.tables.Measure;
import tracegate.tables.Table;
import tracegate.tables.TableSpec;
import tracegate.values.Datum;
import tracegate.values.TracedText;

/** Tables as a person reads them. With {@code areSeveral}, even a plain histogram says which it is. */
public record TableText(DatumText text, boolean areSeveral, Optional<TimeOfDay> wall) {
    private static final int BAR_WIDTH = 40;
    private static final int MAX_WIDTH = 48;
    private static final String INDENT = "        ";

    /** A blank line stands between two tables. */
    public List<String> linesOf(List<Table> tables) {
        List<String> lines = new ArrayList<>();
        for (Table table : tables) {
            if (!lines.isEmpty()) {
                lines.add("");
            }
            add(table, lines);
        }
        return lines;
    }

    private void add(Table table, List<String> lines) {
        TableSpec spec = table.spec();
        if (areSeveral || spec.isPeriodic() || !spec.isPlainHistogram()) {
            lines.add((spec.isPeriodic() ? timeOf(table) + " " : "")
                    + TracedText.oneLine(spec.event() + ":"
                            + (spec.measure().kind().hasSum()
                                    ? " " + spec.measure().expression()
                                    : "")));
        }
        if (spec.measure().kind() == Measure.Kind.HISTOGRAM) {
            table.rows().forEach(row -> addHistogram(spec, row, lines));
        } else {
            addColumns(table, lines);
        }
        if (table.omitted() > 0) {
            lines.add("and " + Text.count(table.omitted(), "smaller row"));
        }
    }

    private String timeOf(Table table) {
        return wall.map(clock -> clock.text(table.time())).orElseGet(() -> TextLines.timeOf(table.time()));
    }

    /** The numbers come first, so that a long key pushes nothing out of line. */
    private void addColumns(Table table, List<String> lines) {
        TableSpec spec = table.spec();
        List<String> numbers = switch (spec.measure().kind()) {
            case COUNT, HISTOGRAM -> List.of("count");
            case SUM -> List.of("count", "sum");
            case STATS -> List.of("count", "sum", "min", "mean", "max");
        };
        List<List<String>> cells = new ArrayList<>();
        cells.add(Stream.concat(numbers.stream(), spec.keys().stream().map(TracedText::oneLine))
                .toList());
        table.rows()
                .forEach(row -> cells.add(Stream.concat(
                                numbersOf(row).limit(numbers.size()),
                                row.keys().stream().map(key -> key instanceof Datum.Stack ? "" : text.of(key)))
                        .toList()));
        int[] widths = IntStream.range(0, cells.getFirst().size())
                .map(column -> Math.min(
                        MAX_WIDTH,
                        cells.stream()
                                .mapToInt(row -> row.get(column).length())
                                .max()
                                .orElse(0)))
                .toArray();
        for (int row = 0; row < cells.size(); row++) {
            StringJoiner line = new StringJoiner("  ");
            for (int column = 0; column < widths.length; column++) {
                String cell = cells.get(row).get(column);
                String padding = " ".repeat(Math.max(0, widths[column] - cell.length()));
                line.add(column < numbers.size() ? padding + cell : cell + padding);
            }
            lines.add(line.toString().stripTrailing());
            if (row > 0) {
                addStacks(table.rows().get(row - 1), lines);
            }
        }
    }

    private static Stream<String> numbersOf(Table.Row row) {
        Stream<Object> extremes = row.count() == 0
                ? Stream.of("-", "-", "-")
                : Stream.of(row.lowest(), String.format(Locale.ROOT, "%.1f", row.mean()), row.highest());
        return Stream.concat(Stream.of(row.count(), row.sum()), extremes).map(String::valueOf);
    }

    private void addHistogram(TableSpec spec, Table.Row row, List<String> lines) {
        if (!spec.isPlainHistogram()) {
            lines.add(IntStream.range(0, spec.keys().size())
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
        lines.add(start.formatted(title, "count"));
        for (int i = 0; i < labels.size(); i++) {
            long count = row.buckets().get(i).count();
            lines.add(start.formatted(labels.get(i), count) + " |"
                    + "#".repeat((int) Math.ceil((double) count * BAR_WIDTH / Math.max(1, most))));
        }
    }

    /** As one stack, in which the last key's is the innermost. */
    private static void addStacks(Table.Row row, List<String> lines) {
        for (Datum key : row.keys().reversed()) {
            if (key instanceof Datum.Stack stack) {
                TextLines.linesOf(stack).forEach(line -> lines.add(INDENT + line));
            }
        }
    }

    public static String labelOf(Table.Bucket bucket, DatumText text) {
        return switch (bucket) {
            case Table.Range(BigInteger lowest, BigInteger highest, long _) ->
                lowest.equals(highest) ? lowest.toString() : lowest + " .. " + highest;
            case Table.Alike(Datum value, long _) -> text.of(value);
        };
    }
}
