package tracegate.output.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableOutput;

/** Writes tables as stacks with weights, in one of the forms that profiles have. */
public record StackProfiles(OutputStream out, DatumText text, Form form) implements TableOutput {
    public enum Form {
        FOLDED,
        FLAME_GRAPH,
        PPROF
    }

    @Override
    public void write(List<Table> tables, boolean isLast) throws IOException {
        WeighedStacks stacks = WeighedStacks.of(tables, text);
        OutputStream buffered = new BufferedOutputStream(out, 1 << 16);
        switch (form) {
            case FOLDED -> fold(stacks, buffered);
            case FLAME_GRAPH ->
                FlameGraph.write(buffered, stacks.title(), stacks.unit().toString(), stacks.byFunction());
            case PPROF -> Pprof.write(buffered, stacks);
        }
        buffered.flush();
    }

    private static void fold(WeighedStacks stacks, OutputStream to) throws IOException {
        Map<String, Long> lines = new LinkedHashMap<>();
        stacks.weights()
                .forEach((frames, weight) -> lines.merge(
                        frames.stream()
                                .map(frame -> frame.name().replace(";", "\\x3b"))
                                .collect(joining(";")),
                        weight,
                        Long::sum));
        for (Map.Entry<String, Long> line : lines.entrySet().stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .toList()) {
            to.write((line.getKey() + " " + line.getValue() + "\n").getBytes(UTF_8));
        }
    }
}
