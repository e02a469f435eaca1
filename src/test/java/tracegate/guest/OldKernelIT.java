package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Guest;

@Tag("all")
class OldKernelIT {
    @Test
    void isToldWhatItLacks() {
        try (Guest guest = Guest.boot("5.10")) {
            Guest.Result doctor = guest.run("tracegate doctor");
            Guest.Result trace = guest.run("tracegate trace sched:sched_process_exit -- true");

            assertThat(List.of(doctor.out(), trace.err()))
                    .allSatisfy(text -> assertThat(text)
                            .contains("lacks atomic compare-and-exchange", "links to perf events", "Linux 6.1")
                            .doesNotContain("doctor"));
            assertThat(List.of(doctor.status(), trace.status())).containsOnly(1);
        }
    }
}
