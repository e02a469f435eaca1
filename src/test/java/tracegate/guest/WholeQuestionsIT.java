package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Calls;
import tracegate.testing.Guest;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Transcript;

/** Returns, tables, patterns and samples on functions. Starting Tracegate in a guest is slow, so one run has them all. */
@OnEachKernel(usual = {"6.1", "6.12"})
class WholeQuestionsIT {
    private static final int SLEEPERS = 2000;
    private static final Map<String, Guest.Result> BY_KERNEL = new HashMap<>();

    private static final String RUN = """
            rm -f /tmp/outside; mkfifo /tmp/outside
            (read -r _ < /tmp/outside; calls access; echo > /tmp/outside) > /dev/null 2>&1 &
            cat > /tmp/questions <<'END'
            echo > /tmp/outside; read -r _ < /tmp/outside
            for subject in 'recurse 1' 'clobber 1' 'by-value 1' 'storm 2000'; do echo "$subject" > /proc/tracegate_test; done
            grep interrupt_calls /proc/tracegate_test >&2
            calls sleepers %d
            calls killed 20
            dd if=/dev/zero of=/dev/null count=37 2>/dev/null
            END
            tracegate trace \\
                tracegate_test_recurse%%return --collect 'level, ret, elapsed' \\
                tracegate_test_recurse_wide%%return --collect 'level, ret, elapsed' \\
                tracegate_test_clobber%%return --collect 'left, right, ret' \\
                tracegate_test_by_value%%return --collect 'pair.second, triple.third, after, ret' \\
                tracegate_test:tracegate_test_string --unscoped --by 'id < 0' --stats id --set '$hits[id & 1] += 1' \\
                tracegate_test_inspect --if 'record->id > 0' --by '$bt' \\
                futex_wait%%return --if 'bitset == 0x7ace && elapsed > 0' --sum val \\
                do_futex%%return --if 'val3 == 0x7ace && elapsed > 0' --sum val \\
                get_signal%%return --if 'comm == "calls" && ret' --collect 'ksig->sig, elapsed' \\
                'vfs_*' --if 'comm == "dd"' --by probe \\
                '{__x64_sys_{get,set}*,__x64_sys_{read,write},ksys_*}' --if 'comm == "dd"' --collect 'probe, $rdi' \\
                syscalls:sys_enter_read --if 'comm == "dd"' --sum 1 \\
                syscalls:sys_enter_exit_group --if 'comm == "dd"' --collect '$hits[0] + $hits[1] as hits' \\
                syscalls:sys_exit_faccessat --if 'filename == "/zzz"' --sum 1 \\
                syscalls:sys_enter_faccessat --if 'comm == "calls"' --sum 1 --unscoped \\
                --every 100ms --format json -- sh /tmp/questions
            """.formatted(SLEEPERS);

    private final Lab lab;
    private final Guest.Result run;

    WholeQuestionsIT(String kernel) {
        lab = Lab.on(kernel);
        run = BY_KERNEL.computeIfAbsent(
                kernel, _ -> Calls.into(lab).guest().run(lab.inOwnNames(RUN), Duration.ofMinutes(10)));
        assertThat(run.status()).as(run.err()).isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"tracegate_test_recurse%return", "tracegate_test_recurse_wide%return"})
    void eachLevelOfARecursionHasItsOwnArgumentResultAndTime(String event) {
        List<Object> returns = valuesOf(event);

        assertThat(returns).hasSize(6);
        for (int level = 0; level < returns.size(); level++) {
            assertThat(Json.members(returns.get(level)))
                    .containsEntry("level", level)
                    .containsEntry("ret", 10 * level);
        }
        List<Long> steps = IntStream.range(0, returns.size())
                .mapToObj(level -> Json.number(returns.get(level), "elapsed")
                        - (level == 0 ? 0 : Json.number(returns.get(level - 1), "elapsed")))
                .toList();
        assertThat(steps).as("each level waits 100 microseconds").allMatch(step -> step >= 100_000);
    }

    @Test
    void argumentsAreAsTheyWereOnEntry() {
        assertThat(valuesOf("tracegate_test_clobber%return")).containsExactly(Map.of("left", 1, "right", 2, "ret", 2));
        assertThat(valuesOf("tracegate_test_by_value%return"))
                .containsExactly(Map.of("pair.second", 3, "triple.third", 6, "after", 7, "ret", 28));
    }

    @ParameterizedTest
    @ValueSource(strings = {"futex_wait%return", "do_futex%return"})
    void thousandsOfSleepersAreAllPaired(String event) {
        assertThat(total(event, "count", _ -> true)).as(run.err()).isEqualTo(SLEEPERS);
        assertThat(total(event, "sum", _ -> true)).isEqualTo(SLEEPERS * (SLEEPERS + 1L) / 2);
    }

    @Test
    void threadsThatDiedInsideACallLeaveNothingForOthersToFind() {
        List<Map<String, Object>> returns = Json.linesOf("get_signal%return", run.out());

        assertThat(returns).hasSize(20).allMatch(line -> Json.number(line, "values", "ksig->sig") == 10);
        for (int i = 1; i < returns.size(); i++) {
            assertThat(Json.number(returns.get(i), "values", "elapsed"))
                    .isBetween(1L, Json.number(returns.get(i), "time") - Json.number(returns.get(i - 1), "time"));
        }
    }

    @Test
    void hitsThatInterruptEachOtherAreCountedOnceOrReportedAsSkipped() {
        String event = "tracegate_test:tracegate_test_string";
        long interrupts = Long.parseLong(
                new Transcript(run.err()).matches("interrupt_calls (\\d+)").getFirst());
        long counted = total(event, "count", by -> by.get("id < 0").equals(1));

        assertThat(total(event, "sum", by -> by.get("id < 0").equals(0))).isEqualTo(2000 * 2001 / 2);
        assertThat(counted).isPositive();
        assertThat(counted + skippedAt(event)).as(run.err()).isEqualTo(interrupts);
        assertThat(valuesOf("syscalls:sys_enter_exit_group")).containsExactly(Map.of("hits", 2000 + (int) counted));
        assertThat(total(
                        "tracegate_test_inspect",
                        "count",
                        by -> by.get("$bt").toString().matches("\\[tracegate_test_inspect.*run_storm.*vfs_write.*")))
                .isEqualTo(2000);
    }

    @Test
    void aPatternCountsEachFunction() {
        assertThat(total("vfs_*", "count", by -> by.get("probe").equals("vfs_read")))
                .isGreaterThanOrEqualTo(37)
                .isEqualTo(total("syscalls:sys_enter_read", "count", _ -> true));
        assertThat(total("vfs_*", "count", by -> by.get("probe").equals("vfs_write")))
                .isBetween(37L, 40L);
    }

    @Test
    void manyFunctionsThatShareAProgramAreToldApart() {
        List<Object> reads = valuesOf("ksys_read");

        assertThat(reads)
                .hasSize((int) total("syscalls:sys_enter_read", "count", _ -> true))
                .contains(Map.of("probe", "ksys_read", lab.argument(0), 0));
        assertThat(valuesOf(lab.inOwnNames("__x64_sys_read"))).hasSameSizeAs(reads);
        assertThat(valuesOf("ksys_write"))
                .filteredOn(values -> Json.number(values, lab.argument(0)) == 1)
                .hasSize(37);
    }

    @Test
    void onlyAnUnscopedProbeSeesOtherProcesses() {
        assertThat(total("syscalls:sys_enter_faccessat", "count", _ -> true)).isEqualTo(100);
        assertThat(total("syscalls:sys_exit_faccessat", "count", _ -> true)).isZero();
    }

    private List<Object> valuesOf(String event) {
        return Json.linesOf(event, run.out()).stream()
                .map(line -> line.get("values"))
                .toList();
    }

    private long total(String event, String number, Predicate<Map<String, Object>> isWanted) {
        return Json.linesOf(event, run.out()).stream()
                .filter(row -> isWanted.test(Json.members(row.get("by"))))
                .mapToLong(row -> Json.number(row, number))
                .sum();
    }

    private long skippedAt(String event) {
        return new Transcript(run.err())
                .matches("\\(" + event + "\\): ([\\d,]+) hits? skipped by the kernel").stream()
                        .mapToLong(count -> Long.parseLong(count.replace(",", "")))
                        .sum();
    }
}
