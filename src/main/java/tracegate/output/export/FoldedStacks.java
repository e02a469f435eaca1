package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableOutput;
import tracegate.target.unwind.UserStacks;

/** Each row as one stack: its keys in order, outermost first. With {@code asPage} they are drawn as a flame graph. */
public record FoldedStacks(OutputStream out, DatumText text, boolean asPage) implements TableOutput {
    @Override
    public void write(List<Table> all, boolean isLast) throws IOException {
        // Beside stacks, another table of the same hits would only halve every share.
        List<Table> tables = all.stream().anyMatch(FoldedStacks::hasStacks)
                ? all.stream().filter(FoldedStacks::hasStacks).toList()
                : all;
        List<Table> alike = new ArrayList<>();
        for (Table table : tables) {
            String unit = unitOf(tables.getFirst());
            if (unitOf(table).equals(unit)) {
                alike.add(table);
            } else {
                Messages.note("leaving out the table of %s, whose %s cannot be added to %s"
                        .formatted(table.spec().event(), unitOf(table), unit));
            }
        }
        print(alike);
    }

    private static String unitOf(Table table) {
        return table.spec().measure().kind().hasSum() ? table.spec().measure().expression() : "hits";
    }

    private void print(List<Table> tables) throws IOException {
        Map<List<String>, Long> stacks = new LinkedHashMap<>();
        for (Table table : tables) {
            for (Table.Row row : table.rows()) {
                List<String> frames = new ArrayList<>();
                if (tables.size() > 1 || table.spec().keys().isEmpty()) {
                    frames.add(TracedText.oneLine(table.spec().event()));
                }
                row.keys().forEach(key -> frames.addAll(framesOf(key)));
                stacks.merge(
                        frames.isEmpty() ? List.of("[no stack]") : frames,
                        Table.weightOf(row, table.spec()).longValue(),
                        Long::sum);
            }
        }
        long negative = stacks.values().stream().filter(weight -> weight < 0).count();
        if (negative > 0) {
            Messages.note("leaving out " + Text.count(negative, "stack") + " with a negative sum");
        }
        stacks.values().removeIf(weight -> weight <= 0);
        OutputStream buffered = new BufferedOutputStream(out, 1 << 16);
        if (asPage) {
            FlameGraph.write(
                    buffered, tables.stream().map(table -> table.spec().event()).collect(joining(", ")), stacks);
        } else {
            for (Map.Entry<List<String>, Long> stack : stacks.entrySet().stream()
                    .sorted(Map.Entry.<List<String>, Long>comparingByValue().reversed())
                    .toList()) {
                buffered.write(stack.getKey().stream()
                        .map(frame -> frame.replace(";", "\\x3b"))
                        .collect(joining(";", "", " " + stack.getValue() + "\n"))
                        .getBytes(UTF_8));
            }
        }
        buffered.flush();
    }

    private static boolean hasStacks(Table table) {
        return table.rows().stream().anyMatch(row -> row.keys().stream().anyMatch(Datum.Stack.class::isInstance));
    }

    private List<String> framesOf(Datum key) {
        return switch (key) {
            case Datum.Stack stack ->
                stack.callers().reversed().stream()
                        .map(UserStacks::withoutOffset)
                        .map(TracedText::oneLine)
                        .toList();
            case Datum.Chars(String bytes, boolean cut)
            when !bytes.isEmpty() -> List.of(TracedText.harmless(bytes) + (cut ? "..." : ""));
            default -> List.of(text.of(key));
        };
    }
}
