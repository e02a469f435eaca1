package tracegate.guest;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Crowd;
import tracegate.testing.Guest;
import tracegate.testing.Lab;

@OnEachKernel(usual = "6.12", except = "6.1")
class CrowdedCpusInGuestIT {
    private static final int CALLS = 30_000;

    private final Lab lab;

    CrowdedCpusInGuestIT(String kernel) {
        lab = Lab.on(kernel);
        lab.guest().put(Crowd.PROGRAM, "/usr/local/bin/crowd");
    }

    @ParameterizedTest
    @ValueSource(strings = {"__x64_sys_prctl", "raw_syscalls:sys_enter --if 'id == SYS_prctl'"})
    void aProgramThatIsPreemptedCostsTheOtherThreadsNoHits(String probe) {
        Guest.Result run = lab.guest()
                .run("tracegate trace %s --by comm --format json -- crowd %d %d"
                        .formatted(lab.inOwnNames(probe), Crowd.THREADS, CALLS));

        Crowd.assertNearlyNoneIsLost(CALLS, run.out(), run.err());
    }
}
