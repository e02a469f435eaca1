package tracegate.recipes;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;
import tracegate.testing.Transcript;

/**
 * What a recipe said about a script.
 *
 * @param rows each hit's values, or each row's keys, beside the other members of its object
 * @param truth the script's own output
 */
record Answer(List<Map<String, Object>> rows, String truth) {
    /** The report, with no loss in it and no warning but a pattern's, or one about Tracegate's own stack. A bad argument may leave a value unavailable. */
    private static final String COMPLETE =
            "(.*the kernel allows no probe in .*\n)*(.*generated code is \\[anonymous].*Java.*\n)?(.*: 1 frame with unavailable data\n)?tracegate: [^;\n]*; (0 lost|1 frame with unavailable data)(; hits skipped by the kernel: unknown)?\n";

    /** @param recipe its name, and any options */
    static Answer of(Lab lab, String recipe, String script) {
        lab.guest().put(Scratch.write("cause", "set -e\nexec > /tmp/truth\n" + script), "/tmp/cause");
        Guest.Result run =
                lab.guest().run("tracegate run " + recipe + " --format json -- sh /tmp/cause", Duration.ofMinutes(5));
        assertThat(run.status()).as(run.err()).isZero();
        assertThat(run.err()).matches(COMPLETE);
        return new Answer(Json.lines(run.out()).stream().map(Answer::flattened).toList(), lab.shell("cat /tmp/truth"));
    }

    Answer where(String name, Object value) {
        return where(row -> value.equals(row.get(name)));
    }

    Answer where(Predicate<Map<String, Object>> isWanted) {
        return new Answer(rows.stream().filter(isWanted).toList(), truth);
    }

    /** Those values of each row that it has, with spaces between. */
    List<String> show(String... names) {
        return rows.stream()
                .map(row -> Stream.of(names)
                        .filter(row::containsKey)
                        .map(name -> String.valueOf(row.get(name)))
                        .collect(joining(" ")))
                .toList();
    }

    List<Long> numbers(String name) {
        return rows.stream().map(row -> Json.number(row, name)).toList();
    }

    long total(String name) {
        return numbers(name).stream().mapToLong(Long::longValue).sum();
    }

    /** The buckets of all rows that are not empty, as rows. */
    Answer buckets() {
        return new Answer(
                        rows.stream()
                                .flatMap(row -> ((List<?>) row.get("buckets")).stream())
                                .map(Json::members)
                                .toList(),
                        truth)
                .where(bucket -> Json.number(bucket, "count") > 0);
    }

    /** The sum of a histogram's values, if each were its bucket's "min" or "max". */
    long sumAt(String end) {
        return buckets().rows.stream()
                .mapToLong(bucket -> Json.number(bucket, end) * Json.number(bucket, "count"))
                .sum();
    }

    /** The numbers in the script's output. */
    List<Long> facts() {
        return new Transcript(truth)
                .matches("(\\d+)").stream().map(Long::valueOf).toList();
    }

    private static Map<String, Object> flattened(Map<String, Object> line) {
        Map<String, Object> row = new LinkedHashMap<>(line);
        row.putAll(Json.members(line.getOrDefault("values", line.getOrDefault("by", Map.of()))));
        return row;
    }
}
