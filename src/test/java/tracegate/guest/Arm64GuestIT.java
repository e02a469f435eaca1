package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;
import tracegate.testing.Transcript;

@Tag("all")
class Arm64GuestIT {
    @Test
    void theModuleRunsAndItsInstructionsAreCounted() {
        try (Guest guest = Guest.boot("arm64", "--no-archive", "--icount")) {
            Guest.Result run = guest.run("""
                    insmod /debug/tracegate_test.ko; uname -m
                    for i in 1 2 3; do echo 'hazards 2' > /proc/tracegate_test; head -1 /proc/tracegate_test; done
                    cat /sys/module/tracegate_test/parameters/hazard_sum
                    """);

            assertThat(run.out().lines()).as(run.err()).startsWith("aarch64").endsWith("3090");
            assertThat(new Transcript(run.out())
                            .matches("cycles (\\d+)").stream()
                                    .mapToInt(Integer::parseInt)
                                    .min()
                                    .orElseThrow())
                    .isBetween(40, 200);
        }
    }
}
