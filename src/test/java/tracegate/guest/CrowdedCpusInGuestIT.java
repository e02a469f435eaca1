package tracegate.guest;

import org.junit.jupiter.api.Test;
import tracegate.testing.Crowd;
import tracegate.testing.Guest;
import tracegate.testing.Lab;

@OnEachKernel(except = "6.1")
class CrowdedCpusInGuestIT {
    private static final int CALLS = 30_000;

    private final Guest guest;

    CrowdedCpusInGuestIT(String kernel) {
        guest = Lab.on(kernel).guest();
        guest.put(Crowd.PROGRAM, "/usr/local/bin/crowd");
    }

    @Test
    void aFunctionsProgramThatIsPreemptedCostsTheOtherThreadsNoHits() {
        Guest.Result run = guest.run(
                "tracegate trace __x64_sys_prctl --by comm --format json -- crowd " + Crowd.THREADS + " " + CALLS);

        Crowd.assertNearlyNoneIsLost(CALLS, run.out(), run.err());
    }
}
