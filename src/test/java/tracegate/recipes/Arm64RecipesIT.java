package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Analyses;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;
import tracegate.testing.Transcript;

/** The recipes whose tests for x86 need the host or LTTng's modules. */
@OnEachKernel(
        usual = "arm64",
        except = {"6.1", "6.12", "7", "rt"})
@Tag("all")
@Tag("arm64")
class Arm64RecipesIT {
    private static final long ROUNDS = 40;

    private final Lab lab;

    Arm64RecipesIT(String kernel) {
        lab = Lab.on(kernel);
    }

    @Test
    void memleakHasValgrindsTotals() {
        lab.guest().put(Scratch.compile("allocator.c", "allocator", "-O1"), "/usr/local/bin/allocator");
        Transcript valgrind = new Transcript(
                lab.shell("valgrind --run-libc-freeres=no allocator 2>&1").replace(",", ""));

        List<Map<String, Object>> heap =
                Json.linesOf("heap", lab.shell("tracegate run memleak --format json -- allocator"));

        assertThat(valgrind.matches("in use at exit: (.*) blocks"))
                .containsExactly("%d bytes in %d".formatted(sum(heap, "bytes"), sum(heap, "blocks")));
        assertThat(heap)
                .filteredOn(row -> row.get("by").toString().matches(".* by_posix_memalign\\+\\w+, main\\+.*"))
                .extracting(row -> Json.number(row, "measures", "bytes", "sum"))
                .containsExactly(109L);
        assertThat(heap.stream().map(row -> row.get("by").toString()))
                .filteredOn(stack -> stack.contains("by_calloc"))
                .singleElement()
                .asString()
                .containsPattern("\\bcalloc\\+\\w+, by_calloc\\+");
    }

    private static long sum(List<Map<String, Object>> rows, String measure) {
        return rows.stream()
                .mapToLong(row -> Json.number(row, "measures", measure, "sum"))
                .sum();
    }

    /** The recording is converted on x86, and the truth is the scheduler's own account. */
    @Test
    void lttngsAnalysesReadItsRecording() throws IOException {
        lab.guest().put(Scratch.compile("analysed.c", "analysed", "-O2"), "/usr/local/bin/analysed");
        String[] wakee = new Transcript(lab.shell("tracegate run lttng -o /root/lttng.tg --force -- analysed fifo"))
                .matches("wakee (.*)")
                .getFirst()
                .split(" ", -1);
        long id = Long.parseLong(wakee[0]);

        Analyses analyses =
                Analyses.of(Files.write(Scratch.path("recording"), lab.guest().get("/root/lttng.tg")));

        assertThat(analyses.systemCalls(id)).containsEntry("getppid", ROUNDS);
        assertThat(analyses.events("syscall_entry_openat", "schedstat", "dfd")).containsExactly("-100", "-100");
        assertThat(analyses.nanosOnCpu(id)).isCloseTo(Double.parseDouble(wakee[1]), withinPercentage(15));
        assertThat(analyses.waits(id).count()).isGreaterThanOrEqualTo(ROUNDS);
    }
}
