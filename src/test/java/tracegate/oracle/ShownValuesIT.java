package tracegate.oracle;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/**
 * What {@code %return} and {@code --lines} show of optimised code, against what its source computes. A value is right or
 * unavailable, and a line with no mark has run. -Doracle.seeds=8 tries more programs, of which a few have DWARF that
 * is itself false, as docs/following.md describes.
 */
class ShownValuesIT {
    private static final int FUNCTIONS = 24;

    /** What one call did, as the source says. */
    private record Truth(Set<Long> lines, Map<String, List<Long>> values) {}

    private final List<String> wrong = new ArrayList<>();
    private final Map<String, long[]> shownOfAll = new TreeMap<>();

    @ParameterizedTest
    @CsvSource({"gcc, 85, 70, 90, 70", "clang, 75, 55, 70, 55"})
    void nothingFalseIsShownAndMuchIsAvailable(String compiler, int arguments, int results, int locals, int lines) {
        for (long seed = 1; seed <= Long.getLong("oracle.seeds", 2); seed++) {
            compare(compiler, Scratch.write("random.c", RandomFunctions.program(seed, FUNCTIONS)));
        }
        Map<String, Long> percent = new TreeMap<>();
        shownOfAll.forEach((kind, counts) -> percent.put(kind, 100 * counts[0] / counts[1]));
        System.out.println(compiler + " -O2, per cent available: " + percent);

        assertThat(wrong).as("%d wrong", wrong.size()).isEmpty();
        Map.of("arguments", arguments, "results", results, "locals", locals, "lines", lines)
                .forEach((kind, least) -> assertThat(percent.get(kind)).as(kind).isGreaterThanOrEqualTo(least));
    }

    @ParameterizedTest
    @CsvSource({"gcc, -g, 42", "clang, -g,", "gcc, -g0, 42", "clang, -g0,"})
    void aResultThatIsNotComputedIsUnavailableWithOrWithoutDwarf(String compiler, String debugging, Integer constant) {
        Path program = Scratch.compileWith(compiler, "dropped.c", "dropped", "-O2", debugging);

        Outcome trace = Tracegate.typed(
                "trace '%s:{ignored,constant,shifted}*%%return' --format json -- %1$s".formatted(program));

        assertThat(Json.column(trace.out(), "ret")).as(trace.err()).containsExactly(null, constant, -63);
    }

    @ParameterizedTest
    @ValueSource(strings = {"gcc", "clang"})
    void aDroppedParameterDoesNotTakeTheValueOfTheNext(String compiler) {
        Path program = Scratch.compileWith(compiler, "dropped.c", "dropped", "-O2", "-g");

        Outcome trace = Tracegate.typed(
                "trace %s:shifted --collect 'unused, x, arg1, arg2' --format json -- %1$s".formatted(program));

        assertThat(Json.members(Json.object(trace.out()).get("values")).values())
                .as(trace.err())
                .containsExactly(null, 21, null, 21);
    }

    private void compare(String compiler, Path source) {
        Map<String, Deque<Truth>> truths =
                truthsIn(Outcome.of(build(compiler, source, "-DTRUTH")).out());
        String program = build(compiler, source, "-O2");
        Outcome trace = Tracegate.typed("trace --format json "
                + IntStream.range(0, FUNCTIONS)
                        .mapToObj(
                                number -> "%s:f%d%%return --lines --collect 'a, b, c, ret'".formatted(program, number))
                        .collect(joining(" "))
                + " -- " + program);

        for (Map<String, Object> hit : Json.lines(trace.out())) {
            String function = hit.get("event").toString().replaceAll(".*:|%return", "");
            compare(program + " " + function, hit, truths.get(function).remove());
        }
        assertThat(truths.values()).as(trace.err()).hasSize(FUNCTIONS).allMatch(Deque::isEmpty);
    }

    private void compare(String call, Map<String, Object> hit, Truth truth) {
        Json.members(hit.get("values")).forEach((name, value) -> {
            count(name.equals("ret") ? "results" : "arguments", value == null ? 0 : 1, 1);
            checkValue(call, name, value, truth);
        });
        checkValue(call + ", its trail", "ret", hit.get("ret"), truth);
        Set<Object> lines = new HashSet<>();
        Set<String> locals = new HashSet<>();
        for (Object each : (List<?>) hit.get("lines")) {
            Map<String, Object> line = Json.members(each);
            long number = Json.number(line, "line");
            if (!line.containsKey("perhaps")
                    && !line.containsKey("unseen")
                    && !line.get("text").toString().matches("(RAN )?}")
                    && lines.add(number)
                    && !truth.lines().contains(number)) {
                wrong.add("%s: line %d did not run".formatted(call, number));
            }
            Json.members(line.getOrDefault("changed", Map.of())).forEach((name, value) -> {
                locals.add(name);
                checkValue(call + ", line " + number, name, value, truth);
            });
        }
        count("lines", lines.size(), truth.lines().size());
        count("locals", Stream.of("p", "q", "r").filter(locals::contains).count(), 3);
    }

    /** A change may show a line early or late, so any value that the variable has in this call is right. */
    private void checkValue(String place, String name, Object value, Truth truth) {
        if (value != null && !truth.values().getOrDefault(name, List.of()).contains(((Number) value).longValue())) {
            wrong.add("%s: %s=%s, not one of %s"
                    .formatted(place, name, value, truth.values().get(name)));
        }
    }

    private void count(String kind, long shown, long all) {
        long[] counts = shownOfAll.computeIfAbsent(kind, _ -> new long[2]);
        counts[0] += shown;
        counts[1] += all;
    }

    private static Map<String, Deque<Truth>> truthsIn(String log) {
        Map<String, Deque<Truth>> truths = new HashMap<>();
        for (String call : log.substring("call ".length()).split("call ", -1)) {
            List<String[]> entries =
                    call.lines().map(line -> line.split(" ", -1)).toList();
            Truth truth = new Truth(new HashSet<>(), new HashMap<>());
            for (String[] entry : entries.subList(1, entries.size())) {
                (entry[0].equals("line")
                                ? truth.lines()
                                : truth.values().computeIfAbsent(entry[1], _ -> new ArrayList<>()))
                        .add(Long.valueOf(entry[entry.length - 1]));
            }
            truths.computeIfAbsent(entries.getFirst()[0], _ -> new ArrayDeque<>())
                    .add(truth);
        }
        return truths;
    }

    private static String build(String compiler, Path source, String option) {
        String program = source + option;
        Outcome outcome = Outcome.of(compiler, "-g", "-w", option, "-o", program, source.toString());
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return program;
    }
}
