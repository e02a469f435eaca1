package tracegate.guest;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.CallQuestions;
import tracegate.testing.Guest;
import tracegate.testing.Lab;

/** System calls that are hooked at their own functions have the hits of the kernel's events. */
@OnEachKernel(usual = "6.1")
class SystemCallsInGuestIT {
    private final Guest guest;

    SystemCallsInGuestIT(String kernel) {
        guest = Lab.on(kernel).guest();
        guest.put(CallQuestions.PROGRAM, "/tmp/detours");
    }

    @Test
    void theHitsAreThoseThatPerfCounts() {
        String events = CallQuestions.KERNELS_COUNTS.keySet().stream()
                .map("syscalls:"::concat)
                .collect(joining(","));
        Guest.Result perf = guest.run("unshare -m sh -c 'mount -t tracefs none /sys/kernel/tracing; perf stat -x, -e "
                + events + " /tmp/detours'");
        Map<String, Long> counted = perf.err()
                .lines()
                .filter(line -> line.contains(",syscalls:"))
                .map(line -> line.split(",", -1))
                .collect(toMap(fields -> fields[2].replace("syscalls:", ""), fields -> Long.parseLong(fields[0])));
        assertThat(counted).as(perf.err()).isEqualTo(CallQuestions.KERNELS_COUNTS);

        Guest.Result run = guest.run(
                "tracegate trace '%s' --by probe 'syscalls:sys_exit_{getsid,readv,%s}' --by probe --sum elapsed --format json -- /tmp/detours"
                        .formatted(CallQuestions.ENTRIES, CallQuestions.FORK));

        // An exit that needs its entry has a hit for each of those.
        Map<String, Long> expected = new HashMap<>(counted);
        expected.replaceAll((event, _) -> counted.get(event.replace("sys_exit", "sys_enter")));
        assertThat(CallQuestions.countsIn(run.out())).as(run.err()).isEqualTo(expected);
        assertThat(run.err())
                .as("a refused call is counted as unpaired only by the raw event")
                .contains("; 0 lost");
    }

    @Test
    @Tag("x86")
    void a32BitCallHasItsOwnNameAndArguments() {
        Guest.Result run = guest.run("tracegate trace " + CallQuestions.NARROW + " -- /tmp/detours narrow");

        CallQuestions.assertNarrowCallsAreNamed(run.out(), run.err());
    }
}
