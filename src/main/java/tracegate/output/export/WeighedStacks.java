package tracegate.output.export;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.target.unwind.StackEntry;

/**
 * Tables as stacks with weights. A row's stack is its keys in order, outermost first.
 *
 * @param unit what the weights are of
 */
record WeighedStacks(String title, Unit unit, Map<List<StackEntry>, Long> weights) {
    private static final Set<String> UNITS = Set.of("bytes", "nanoseconds", "microseconds", "milliseconds", "seconds");

    /** {@code measure} is as it was typed, and {@code base} is a unit of time, "bytes" or "count". */
    record Unit(String measure, String base) {
        static Unit of(TableSpec spec) {
            String measure = spec.measure().kind().hasSum() ? spec.measure().expression() : "hits";
            boolean isTime =
                    spec.measure().kind().hasSum() && spec.style().areTimes().getFirst();
            return new Unit(measure, UNITS.contains(measure) ? measure : isTime ? "nanoseconds" : "count");
        }

        @Override
        public String toString() {
            return base.equals("count") || base.equals(measure) ? measure : base + " of " + measure;
        }
    }

    /** Says on standard error what it has to leave out. */
    static WeighedStacks of(List<Table> all, DatumText text) {
        List<Table> tables = addable(all);
        Map<List<StackEntry>, Long> weights = new LinkedHashMap<>();
        for (Table table : tables) {
            List<StackEntry> root = tables.size() > 1 || table.spec().keys().isEmpty()
                    ? List.of(label(TracedText.oneLine(table.spec().event())))
                    : List.of();
            for (Table.Row row : table.rows()) {
                List<StackEntry> frames = new ArrayList<>(root);
                row.keys().forEach(key -> frames.addAll(framesOf(key, text)));
                weights.merge(
                        frames.isEmpty() ? List.of(label("[no stack]")) : frames,
                        Table.weightOf(row, table.spec()).longValue(),
                        Long::sum);
            }
            if (table.lost() > 0) {
                addLost(table, root, weights);
            }
        }
        long negative = weights.values().stream().filter(weight -> weight < 0).count();
        if (negative > 0) {
            Messages.note("leaving out " + Text.count(negative, "stack") + " with a negative sum");
        }
        weights.values().removeIf(weight -> weight <= 0);
        return new WeighedStacks(
                tables.stream().map(table -> table.spec().event()).collect(joining(", ")),
                Unit.of(tables.getFirst().spec()),
                weights);
    }

    /** Without lines, so that the calls from one function to another are one stack. */
    Map<List<StackEntry>, Long> byFunction() {
        Map<List<StackEntry>, Long> merged = new LinkedHashMap<>();
        weights.forEach((frames, weight) -> merged.merge(
                frames.stream()
                        .map(frame -> new StackEntry(frame.name(), "", frame.owner()))
                        .toList(),
                weight,
                Long::sum));
        return merged;
    }

    private static List<Table> addable(List<Table> all) {
        // Beside stacks, another table of the same hits would only halve every share.
        List<Table> tables = all.stream().anyMatch(WeighedStacks::hasStacks)
                ? all.stream().filter(WeighedStacks::hasStacks).toList()
                : all;
        Unit unit = Unit.of(tables.getFirst().spec());
        List<Table> alike = new ArrayList<>();
        for (Table table : tables) {
            Unit own = Unit.of(table.spec());
            if (own.equals(unit)) {
                alike.add(table);
            } else {
                Messages.note("leaving out the table of %s, whose %s cannot be added to %s"
                        .formatted(table.spec().event(), own.measure(), unit.measure()));
            }
        }
        return alike;
    }

    /** What lost hits would have added to a sum is not known, so their row says that its weight is a guess. */
    private static void addLost(Table table, List<StackEntry> root, Map<List<StackEntry>, Long> weights) {
        StackEntry frame = StackEntry.LOST;
        long weight = table.lost();
        if (table.spec().measure().kind().hasSum()) {
            double sum = table.rows().stream()
                    .mapToDouble(row -> Table.weightOf(row, table.spec()).doubleValue())
                    .sum();
            long count = table.rows().stream().mapToLong(Table.Row::count).sum();
            frame = label("[lost: " + Text.count(table.lost(), "hit") + ", weighed at the mean of the others]");
            weight = Math.max(1, Math.round(sum / Math.max(1, count) * table.lost()));
        }
        weights.merge(Stream.concat(root.stream(), Stream.of(frame)).toList(), weight, Long::sum);
    }

    private static boolean hasStacks(Table table) {
        return table.rows().stream().anyMatch(row -> row.keys().stream().anyMatch(Datum.Stack.class::isInstance));
    }

    private static List<StackEntry> framesOf(Datum key, DatumText text) {
        return switch (key) {
            case Datum.Stack stack ->
                stack.entries().reversed().stream()
                        .map(entry -> new StackEntry(TracedText.oneLine(entry.function()), entry.line(), entry.owner()))
                        .toList();
            case Datum.Chars(String bytes, boolean cut)
            when !bytes.isEmpty() -> List.of(label(TracedText.harmless(bytes) + (cut ? "..." : "")));
            default -> List.of(label(text.of(key)));
        };
    }

    private static StackEntry label(String name) {
        return new StackEntry(name, "", StackEntry.Owner.NONE);
    }
}
