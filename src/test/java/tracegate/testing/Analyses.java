package tracegate.testing;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What Debian's lttng-analyses and babeltrace2 make of a trace. */
public record Analyses(Path trace) {
    private static final Pattern FIELD = Pattern.compile("(\\w+) = (\"[^\"]*\"|[^ ,]+)");

    /** Converts a recording. */
    public static Analyses of(Path recording) {
        Path trace = Scratch.path("lttng");
        Outcome export = Tracegate.run("export", recording.toString(), "--to", "lttng", "-o", trace.toString());
        assertThat(export.status()).as(export.err()).isZero();
        return new Analyses(trace);
    }

    /** The number of each call that a thread completed. */
    public Map<String, Long> systemCalls(long thread) {
        return rows("syscallstats", "TID: " + thread + ")").stream()
                .collect(toMap(row -> cell(row, 0).get("name").toString(), row -> Json.number(row.get(1), "value")));
    }

    public double nanosOnCpu(long thread) {
        Map<String, Object> table = tables("cputop", "--limit", "0").getFirst();
        long length =
                Json.number(table, "time-range", "end", "value") - Json.number(table, "time-range", "begin", "value");
        return length * value(rowOf(thread, rowsOf(table)), 3);
    }

    /** How often a thread waited for a CPU after it was woken, and for how long in all. */
    public record Waits(long count, double nanos) {}

    public Waits waits(long thread) {
        List<?> row = rowOf(thread, rows("schedstats", "per_tid_stats", "--per-tid"));
        return new Waits((long) value(row, 1), value(row, 1) * value(row, 3));
    }

    /** The rows of the tables whose class has that text. */
    public List<List<?>> rows(String analysis, String kind, String... options) {
        return tables(analysis, options).stream()
                .filter(table -> table.get("class").toString().contains(kind))
                .flatMap(table -> rowsOf(table).stream())
                .toList();
    }

    /** The first figure of such rows, by the name of their process or disk. */
    public Map<String, Long> figures(String analysis, String kind, String... options) {
        return rows(analysis, kind, options).stream()
                .collect(toMap(row -> cell(row, 0).get("name").toString(), row -> (long) value(row, 1), Long::sum));
    }

    /** Those fields of each event that has the name, and a match of the pattern among its own fields. */
    public List<String> events(String name, String pattern, String... fields) {
        Outcome text = Outcome.of("babeltrace2", trace.toString());
        assertThat(text.status()).as(text.err()).isZero();
        return text.out()
                .lines()
                .filter(line -> line.contains(" " + name + ": "))
                .map(line ->
                        line.replaceFirst(".*?: \\{ cpu_id = \\d+ }(, \\{ tid = \\d+, procname = \"[^\"]*\" })?", ""))
                .filter(Pattern.compile(pattern).asPredicate())
                .map(line -> FIELD.matcher(line)
                        .results()
                        .collect(toMap(field -> field.group(1), field -> field.group(2), (first, _) -> first)))
                .map(all -> Stream.of(fields)
                        .map(field -> all.getOrDefault(field, "no " + field))
                        .collect(joining(" ")))
                .toList();
    }

    private List<Map<String, Object>> tables(String analysis, String... options) {
        Outcome run =
                Outcome.of(Stream.concat(Stream.of("lttng-" + analysis + "-mi", trace.toString()), Stream.of(options))
                        .toArray(String[]::new));
        assertThat(run.status()).as(run.out() + run.err()).isZero();
        return Trails.objects(Json.object(run.out()), "results");
    }

    private static List<List<?>> rowsOf(Map<String, Object> table) {
        return ((List<?>) table.get("data"))
                .stream().<List<?>>map(List.class::cast).toList();
    }

    private static List<?> rowOf(long thread, List<List<?>> rows) {
        return rows.stream()
                .filter(row -> Json.number(row.getFirst(), "tid") == thread)
                .findFirst()
                .orElseThrow(() -> new AssertionError("thread " + thread + " is not among " + rows));
    }

    private static Map<String, Object> cell(List<?> row, int column) {
        return Json.members(row.get(column));
    }

    private static double value(List<?> row, int column) {
        return ((Number) cell(row, column).get("value")).doubleValue();
    }
}
