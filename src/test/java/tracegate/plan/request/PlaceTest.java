package tracegate.plan.request;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.platform.linux.PerfCounter;

class PlaceTest {
    @Test
    void aFunctionMayHaveAnOffsetAnOwnerOrAReturn() {
        assertThat(Place.of("vfs_read")).isEqualTo(new Place.Function("vfs_read", "", "vfs_read"));
        assertThat(Place.of("ns::f + 0x10")).isEqualTo(new Place.Offset("ns::f + 0x10", "ns::f", 16));
        assertThat(inKernel("fs/open.c:do_open"))
                .isEqualTo(new Place.Function("fs/open.c:do_open", "fs/open.c", "do_open"));
        assertThat(Where.of("vfs_read%return"))
                .isEqualTo(new Where(Place.of("vfs_read"), true))
                .hasToString("vfs_read%return");
    }

    @ParameterizedTest
    @ValueSource(strings = {"sched:sched_switch", "9p:9p_client_req", "xhci-hcd:xhci_urb_enqueue", "on_sched_switch"})
    void anEventsNameMayStartWithADigit(String name) {
        assertThat(inKernel(name))
                .isInstanceOfSatisfying(
                        Place.Event.class, event -> assertThat(event.name()).isEqualTo(name));
    }

    @Test
    void whatMayBeAFileKeepsItsOtherMeaning() {
        assertThat(Place.of("a.c:12"))
                .isEqualTo(
                        new Place.InFile("a.c:12", "a.c", new Place.Other("12"), new Place.Line("a.c:12", "a.c", 12)));
        assertThat(Place.of("'./my program':main.c:7")).isInstanceOfSatisfying(Place.InFile.class, place -> {
            assertThat(place.file()).isEqualTo("./my program");
            assertThat(place.within()).isEqualTo(new Place.Line("main.c:7", "main.c", 7));
        });
    }

    @Test
    void aStarIsAPatternOrCsOwn() {
        assertThat(Place.of("vfs_*")).isEqualTo(new Place.Matches("vfs_*", Optional.empty()));
        assertThat(Place.of("*read"))
                .isEqualTo(new Place.Matches("*read", Optional.of(new Place.Offset("*read", "read", 0))));
        assertThat(Place.of("*(f + 4)")).isEqualTo(new Place.Address("*(f + 4)", "(f + 4)"));
        assertThat(Place.of("Matrix::operator*")).isInstanceOf(Place.Other.class);
    }

    @Test
    void samplesAndWatchpointsAreNeverFiles() {
        assertThat(Place.of("sample:page-faults:7"))
                .isEqualTo(new Place.Samples("sample:page-faults:7", new Sampling(PerfCounter.PAGE_FAULTS, 7)));
        assertThat(Place.of("watch:a.b")).isEqualTo(new Place.Watch("watch:a.b", "a.b"));
    }

    private static Place inKernel(String text) {
        return Place.of(text) instanceof Place.InFile file ? file.otherwise() : Place.of(text);
    }
}
