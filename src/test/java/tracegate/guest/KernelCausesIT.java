package tracegate.guest;

import java.util.Map;
import tracegate.testing.Json;
import org.junit.jupiter.params.provider.MethodSource;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import tracegate.testing.RealFailure;
import tracegate.testing.Lab;
import tracegate.testing.Transcript;
import tracegate.testing.Guest;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import java.util.HashSet;
import static org.assertj.core.api.Assertions.assertThat;

/** {@code --origin} and {@code --contrast} on the kernel's own code. */
@OnEachKernel
@Tag("all")
class KernelCausesIT {
    private static final Set<String> PREPARED = new HashSet<>();

    private final Guest guest;

    KernelCausesIT(String kernel) {
        guest = Lab.on(kernel).guest();
        if (PREPARED.add(kernel)) {
            RealFailure.prepare(guest);
        }
    }

    static List<RealFailure> failures() {
        return RealFailure.ALL;
    }

    @ParameterizedTest
    @MethodSource("failures")
    void anErrorIsFollowedToItsOrigin(RealFailure failure) {
        Guest.Result run = failure.trace(guest, "--retry");

        assertThat(run.out()).as(run.err()).hasLineCount(1);
        Map<String, Object> hit = Json.object(run.out());
        assertThat(String.join(" ", RealFailure.functionsIn(hit))).as(run.err()).matches(failure.way());
        assertThat(hit).doesNotContainKey("incomplete");
        assertThat(hit.get("messages").toString()).contains(failure.message());
        assertThat(Integer.parseInt(new Transcript(run.err()).matches("at most (\\d+) at once").getFirst())).isLessThanOrEqualTo(200);
    }
}
