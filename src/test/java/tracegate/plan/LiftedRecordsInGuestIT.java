package tracegate.plan;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Lab;

/** Debian's kernels, which gcc compiled. It takes a guest several minutes. {@code Arm64IT} has those for arm64. */
@OnEachKernel(except = {"rt", "arm64", "arm64-7"})
@Tag("all")
class LiftedRecordsInGuestIT {
    private final Lab lab;

    LiftedRecordsInGuestIT(String kernel) {
        lab = Lab.on(kernel);
    }

    @Test
    void everyFieldOfEveryEventThatABroadWorkloadFiresIsTheKernels() {
        lab.guest().put(LiftedRecordsIT.EVENTS, "/usr/local/bin/events");

        LiftedRecordsIT.assertSameAsTheKernels(lab.java(RecordOracle.class, "events /root"));
    }
}
