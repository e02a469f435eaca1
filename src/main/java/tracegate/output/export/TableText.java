package tracegate.output.export;

import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.platform.support.Text;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.notation.Durations;
import tracegate.result.notation.Notations;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;

/** Tables as a person reads them.  */
public record TableText(DatumText text, Optional<TimeOfDay> wall) {
    private static final int BAR_WIDTH = 40;
    private static final int MAX_WIDTH = 48;
    private static final String HALF_INDENT = "    ";
    private static final String INDENT = HALF_INDENT + HALF_INDENT;

    /** The columns are as wide as so many rows need, since working out each cell twice would double a long table's time. */
    private static final int ROWS_MEASURED = 2048;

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
                        + (spec.measure().kind().hasSum() && spec.measures().size() == 1
                                ? " " + spec.measure().expression()
                                : "")));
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
        List<String> numbers = headsOf(spec);
        List<String> heads = Stream.concat(
                        numbers.stream(), spec.keys().stream().map(TracedText::oneLine))
                .toList();
        int[] widths = heads.stream()
                .mapToInt(head -> Math.min(head.length(), MAX_WIDTH))
                .toArray();
        for (Table.Row row : table.rows().subList(0, Math.min(table.rows().size(), ROWS_MEASURED))) {
            List<String> cells = cellsOf(row, spec);
            for (int column = 0; column < widths.length; column++) {
                widths[column] = Math.clamp(cells.get(column).length(), widths[column], MAX_WIDTH);
            }
        }
        lines.accept(aligned(heads, widths, numbers.size()));
        for (Table.Row row : table.rows()) {
            lines.accept(aligned(cellsOf(row, spec), widths, numbers.size()));
            addStacks(row, spec, lines);
        }
    }

    /** Of several measures, each has its name over its sum. */
    private static List<String> headsOf(TableSpec spec) {
        List<String> heads = new ArrayList<>(List.of("count"));
        for (Measure measure : spec.measures()) {
            if (measure.kind().hasSum()) {
                heads.add(spec.measures().size() > 1 ? TracedText.oneLine(measure.expression()) : "sum");
            }
            if (measure.kind() == Measure.Kind.STATS) {
                heads.addAll(List.of("min", "mean", "max"));
            }
        }
        return heads;
    }

    private List<String> cellsOf(Table.Row row, TableSpec spec) {
        List<String> cells = new ArrayList<>();
        cells.add(Long.toString(row.count()));
        for (int i = 0; i < spec.measures().size(); i++) {
            Table.Amounts amounts = row.amounts().get(i);
            boolean isTime = spec.style().areTimes().get(i);
            if (spec.measures().get(i).kind().hasSum()) {
                cells.add(amountOf(amounts.sum(), isTime));
            }
            if (spec.measures().get(i).kind() == Measure.Kind.STATS) {
                cells.addAll(row.count() == 0 ? List.of("-", "-", "-") : extremesOf(amounts, row.count(), isTime));
            }
        }
        for (int i = 0; i < row.keys().size(); i++) {
            cells.add(keyOf(row, i, spec));
        }
        return cells;
    }

    private static List<String> extremesOf(Table.Amounts amounts, long count, boolean isTime) {
        double mean = amounts.mean(count);
        return List.of(
                amountOf(amounts.lowest(), isTime),
                isTime
                        ? Durations.textOf(Math.round(mean))
                        : BigDecimal.valueOf(mean)
                                .setScale(1, RoundingMode.HALF_UP)
                                .toPlainString(),
                amountOf(amounts.highest(), isTime));
    }

    private static String amountOf(BigInteger amount, boolean isTime) {
        return isTime
                ? Durations.textOf(amount)
                : amount.bitLength() < Long.SIZE ? Long.toString(amount.longValue()) : amount.toString();
    }

    private static String aligned(List<String> cells, int[] widths, int numbers) {
        StringBuilder line = new StringBuilder();
        for (int column = 0; column < widths.length; column++) {
            String cell = cells.get(column);
            int padding = Math.max(0, widths[column] - cell.length());
            if (column < numbers) {
                line.repeat(' ', padding).append(cell).append("  ");
            } else {
                line.append(cell).repeat(' ', column == widths.length - 1 ? 0 : padding + 2);
            }
        }
        return line.toString().stripTrailing();
    }

    /** A stack goes below its row. */
    private String keyOf(Table.Row row, int index, TableSpec spec) {
        Datum key = row.keys().get(index);
        String notation = spec.style().notations().get(index);
        if (key instanceof Datum.Int number && notation.isEmpty()) {
            return number.decimal();
        }
        return key instanceof Datum.Stack
                ? ""
                : Notations.of(notation).of(key, List.of()).orElseGet(() -> text.of(key));
    }

    /** Three digits may not tell the ends of a narrow bucket apart. */
    private String labelOf(Table.Bucket bucket, TableSpec spec) {
        if (!(spec.style().areTimes().getFirst()
                && bucket instanceof Table.Range(BigInteger lowest, BigInteger highest, long _))) {
            return labelOf(bucket, text);
        }
        String from = Durations.textOf(lowest);
        String to = Durations.textOf(highest);
        return from.equals(to) ? labelOf(bucket, text) + "ns" : from + " .. " + to;
    }

    private void addHistogram(TableSpec spec, Table.Row row, Consumer<String> lines) {
        if (!spec.keys().isEmpty()) {
            lines.accept(IntStream.range(0, spec.keys().size())
                    .mapToObj(i -> TracedText.oneLine(spec.keys().get(i))
                            + (row.keys().get(i) instanceof Datum.Stack ? "" : "=" + keyOf(row, i, spec)))
                    .collect(joining(" ", "", ": " + Text.count(row.count(), "hit"))));
            addStacks(row, spec, lines);
        }
        String title = TracedText.oneLine(spec.measure().expression());
        List<String> labels =
                row.buckets().stream().map(bucket -> labelOf(bucket, spec)).toList();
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

    /** Shows a row's keys as one stack, in which the last key's stack is the innermost. More than a program's and the kernel's get their names. */
    private static void addStacks(Table.Row row, TableSpec spec, Consumer<String> lines) {
        for (int i = row.keys().size() - 1; i >= 0; i--) {
            if (row.keys().get(i) instanceof Datum.Stack stack
                    && !stack.entries().isEmpty()) {
                if (row.keys().stream().filter(Datum.Stack.class::isInstance).count() > 2) {
                    lines.accept(HALF_INDENT + TracedText.oneLine(spec.keys().get(i)) + ":");
                }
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
