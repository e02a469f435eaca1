package tracegate.recipes;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.summingLong;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import tracegate.testing.Json;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;
import tracegate.testing.Transcript;

/** On this machine, with probes in a private copy of the C library. */
class MemleakRecipeIT {
    private static final Path LIBRARY = Scratch.path("libc.so.6");
    private static final Path ALLOCATOR = Scratch.compile("allocator.c", "allocator", "-O1");

    @BeforeAll
    static void copyLibrary() throws IOException {
        Files.copy(Path.of("/usr/lib/x86_64-linux-gnu/libc.so.6"), LIBRARY);
    }

    @Test
    void memleak() {
        String program = Scratch.compile("leak.c", "leak", "-O2", "-w").toString();

        List<Map<String, Object>> rows = rowsOf(List.of(), program);

        assertThat(bytesByCaller(rows, "heap")).containsOnly(entry("load_config", 100_000L), entry("add_name", 1200L));
        assertThat(totalOf(rows)).isEqualTo(valgrinds(program));
    }

    @Test
    void everyWayToAllocateIsCountedOnce() {
        List<Map<String, Object>> rows = rowsOf(List.of(), ALLOCATOR.toString());

        assertThat(totalOf(rows)).isEqualTo(valgrinds(ALLOCATOR.toString()));
        assertThat(bytesByCaller(rows, "heap"))
                .contains(
                        entry("by_calloc", 102L),
                        entry("by_posix_memalign", 109L),
                        entry("not_grown", 108L),
                        entry("of_nothing", 0L))
                .doesNotContainKeys("emptied", "refused");
        assertThat(bytesByCaller(rows, "mappings"))
                .contains(
                        entry("two_pages", 2 * 4096L),
                        entry("three_pages_trimmed", 3 * 4096L),
                        entry("nine_pages_moved", 9 * 4096L))
                .doesNotContainKey("mapped_by_malloc");
    }

    @Test
    void aConditionChoosesAllocationsAndLeavesFreesAlone() {
        assertThat(bytesByCaller(
                        rowsOf(
                                List.of("--if", "bytes > 105 && bytes < 110 && comm == \"allocator\""),
                                ALLOCATOR.toString()),
                        "heap"))
                .containsOnlyKeys("by_reallocarray", "not_grown", "by_posix_memalign");
    }

    @Test
    void realProgramsHaveValgrindsTotals() {
        String[] python = {"/usr/bin/python3", "-c", "import json"};
        assertThat(totalOf(rowsOf(List.of(), python))).isEqualTo(valgrinds(python));

        String cpp = Scratch.compile("allocator.cc", "allocator", "-O1", "-std=c++17")
                .toString();
        List<Map<String, Object>> rows = rowsOf(List.of(), cpp);
        assertThat(totalOf(rows)).isEqualTo(valgrinds(cpp));
        assertThat(bytesByCaller(rows, "heap"))
                .contains(entry("object()", 40L), entry("array()", 400L), entry("aligned()", 256L));
    }

    private static Outcome run(List<String> start, String... command) {
        ProcessBuilder builder = new ProcessBuilder(
                Stream.concat(start.stream(), Stream.of(command)).toList());
        builder.environment().put("LD_LIBRARY_PATH", LIBRARY.getParent().toString());
        return Outcome.of(builder);
    }

    private static List<Map<String, Object>> rowsOf(List<String> options, String... command) {
        Outcome run = run(
                Stream.of(List.of(Tracegate.LAUNCHER, "run", "memleak", "--format", "json"), options, List.of("--"))
                        .flatMap(List::stream)
                        .toList(),
                command);
        assertThat(run.err()).matches("(.*Python's interpreter.*\n)?tracegate: [^;]*; 0 lost\n");
        return Json.lines(run.out());
    }

    /** By the function that main has called. */
    private static Map<String, Long> bytesByCaller(List<Map<String, Object>> rows, String table) {
        return rows.stream()
                .filter(row -> row.get("event").equals(table))
                .collect(groupingBy(
                        row -> Json.members(row.get("by"))
                                .get("stack")
                                .toString()
                                .replaceFirst(".*[\\[ ](\\S+)\\+0x\\w+, main\\+.*", "$1"),
                        summingLong(row -> Json.number(row, "measures", "bytes", "sum"))));
    }

    private static List<Long> totalOf(List<Map<String, Object>> rows) {
        return Stream.of("bytes", "blocks")
                .map(measure -> rows.stream()
                        .filter(row -> row.get("event").equals("heap"))
                        .mapToLong(row -> Json.number(row, "measures", measure, "sum"))
                        .sum())
                .toList();
    }

    /** The bytes and the blocks. */
    private static List<Long> valgrinds(String... command) {
        Outcome run = run(List.of("valgrind", "--run-libc-freeres=no", "--run-cxx-freeres=no"), command);
        return Stream.of("in use at exit: (\\d+) bytes", "in use at exit: \\d+ bytes in (\\d+)")
                .map(pattern -> Long.valueOf(new Transcript(run.err().replace(",", ""))
                        .matches(pattern)
                        .getFirst()))
                .toList();
    }
}
