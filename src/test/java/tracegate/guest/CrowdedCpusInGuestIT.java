package tracegate.guest;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Crowd;
import tracegate.testing.Guest;
import tracegate.testing.Lab;

@OnEachKernel(usual = "6.12", except = "6.1")
class CrowdedCpusInGuestIT {
    private static final int CALLS = 30_000;

    private final Guest guest;

    CrowdedCpusInGuestIT(String kernel) {
        guest = Lab.on(kernel).guest();
        guest.put(Crowd.PROGRAM, "/usr/local/bin/crowd");
    }

    @ParameterizedTest
    @ValueSource(strings = {"__x64_sys_prctl", "raw_syscalls:sys_enter --if 'id == 157'"})
    void aProgramThatIsPreemptedCostsTheOtherThreadsNoHits(String probe) {
        Guest.Result run = guest.run(
                "tracegate trace %s --by comm --format json -- crowd %d %d".formatted(probe, Crowd.THREADS, CALLS));

        Crowd.assertNearlyNoneIsLost(CALLS, run.out(), run.err());
    }
}
