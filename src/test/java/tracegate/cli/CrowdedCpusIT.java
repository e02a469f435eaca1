package tracegate.cli;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Crowd;
import tracegate.testing.Outcome;
import tracegate.testing.Tracegate;

class CrowdedCpusIT {
    private static final int CALLS = 500_000;

    @ParameterizedTest
    @ValueSource(strings = {"syscalls:sys_enter_prctl --by option", "raw_syscalls:sys_enter --if 'id == 157' --by id"})
    void aProgramThatIsPreemptedCostsTheOtherThreadsNoHits(String probe) {
        Outcome outcome = Tracegate.typed(
                "trace %s --format json -- %s %d %d".formatted(probe, Crowd.PROGRAM, Crowd.THREADS, CALLS));

        Crowd.assertNearlyNoneIsLost(CALLS, outcome.out(), outcome.err());
    }
}
