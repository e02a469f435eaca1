package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("guest")
class GuestLifetimeIT {
    /** Without the reason, it looks as if the script had crashed the kernel. */
    @Test
    void saysThatAGuestRanOutOfTime() {
        try (Guest guest = Guest.boot("6.1", "--no-archive", "--timeout", "5")) {
            assertThatThrownBy(() -> guest.run("sleep 60"))
                    .hasMessageContainingAll("was cut off", "the guest ran for 5 s");
        }
    }
}
