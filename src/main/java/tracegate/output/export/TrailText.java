package tracegate.output.export;

import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.values.Trail;

/** A followed call as a person reads it: its lines, the tree of its calls, and how it ended. */
public record TrailText(DatumText text) {
    private static final String INDENT = "  ";

    public List<String> linesOf(Trail trail) {
        List<String> out = new ArrayList<>();
        addOrigin(trail.origin(), out);
        trail.lines()
                .ifPresent(lines ->
                        addLines(lines.stream().filter(line -> !line.isFolded()).toList(), out));
        trail.messages().forEach(message -> out.add("the kernel said: " + TracedText.oneLine(message)));
        if (trail.hasCalls()) {
            trail.whole().calls().forEach(call -> addCall(call, "", out));
        }
        trail.whole()
                .end()
                .filter(_ -> trail.origin().isEmpty())
                .ifPresent(end -> out.add("returned" + resultOf(end, " ") + " after " + timeOf(end.elapsed())));
        trail.gaps().stream().sorted().forEach(gap -> out.add("[" + gap.explanation() + "]"));
        return out.stream().map(line -> INDENT + INDENT + line).toList();
    }

    private void addOrigin(List<Trail.Hop> hops, List<String> out) {
        List<String> calls = IntStream.range(0, hops.size())
                .mapToObj(i -> " ".repeat(i)
                        + TracedText.oneLine(hops.get(i).function())
                        + resultOf(hops.get(i).end(), " = "))
                .toList();
        int width = calls.stream().mapToInt(String::length).max().orElse(0);
        for (int i = 0; i < hops.size(); i++) {
            out.add((calls.get(i)
                            + " ".repeat(width - calls.get(i).length())
                            + INDENT
                            + TracedText.oneLine(hops.get(i).source()))
                    .stripTrailing());
        }
    }

    private void addLines(List<Trail.Line> lines, List<String> out) {
        int width = lines.stream()
                .mapToInt(line -> placeOf(line.position()).length())
                .max()
                .orElse(0);
        List<String> inside = List.of();
        for (Trail.Line line : lines) {
            StringJoiner row = new StringJoiner(INDENT);
            String place = placeOf(line.position());
            row.add(place + " ".repeat(width - place.length()));
            if (line.position() instanceof Trail.InSource source) {
                String indent = "| ".repeat(source.inlined().size());
                row.add(indent + TracedText.oneLine(source.text()));
                if (!source.inlined().isEmpty() && !source.inlined().equals(inside)) {
                    row.add("[inlined " + TracedText.oneLine(source.inlined().getLast()) + "]");
                }
                inside = source.inlined();
            }
            if (line.sight() != Trail.Sight.SEEN) {
                row.add(line.sight() == Trail.Sight.UNSEEN ? "[unseen]" : "[perhaps]");
            }
            if (!line.changed().isEmpty()) {
                row.add("=> " + valuesOf(line.changed(), " "));
            }
            out.add(row.toString().stripTrailing());
        }
    }

    static String placeOf(Trail.Position position) {
        return TracedText.oneLine(
                switch (position) {
                    case Trail.InSource source -> source.file() + ":" + source.line();
                    case Trail.InCode code -> code.function() + "+0x" + Long.toHexString(code.offset());
                });
    }

    private void addCall(Trail.Call call, String indent, List<String> out) {
        StringJoiner row = new StringJoiner(INDENT);
        row.add(indent + TracedText.oneLine(call.function()) + "("
                + call.values().map(values -> valuesOf(values, ", ")).orElse("...") + ")"
                + call.end().map(end -> resultOf(end, " = ")).orElse(""));
        call.end().ifPresent(end -> row.add(timeOf(end.elapsed())));
        if (call.isIndirect()) {
            row.add("[indirect]");
        }
        if (call.sight() != Trail.Sight.SEEN) {
            row.add("[unseen]");
        } else if (call.end().isEmpty()) {
            row.add("[return not seen]");
        }
        if (call.isOpaque()) {
            row.add("[not followed]");
        }
        out.add(row.toString());
        call.calls().forEach(inner -> addCall(inner, indent + INDENT, out));
    }

    String valuesOf(List<Datum.Named> values, String separator) {
        return values.stream()
                .map(each -> TracedText.oneLine(each.name()) + "=" + text.of(each.value()))
                .collect(joining(separator));
    }

    private String resultOf(Trail.End end, String before) {
        return end.result()
                .map(value -> before
                        + end.register().map(register -> "$" + register + " ").orElse("")
                        + text.of(value)
                        + (end.error().isEmpty() ? "" : " (" + TracedText.oneLine(end.error()) + ")"))
                .orElse("");
    }

    private static String timeOf(long nanos) {
        return BigDecimal.valueOf(nanos, 3).setScale(1, RoundingMode.HALF_UP).toPlainString() + " us";
    }
}
