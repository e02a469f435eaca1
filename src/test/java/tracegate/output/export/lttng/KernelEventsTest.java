package tracegate.output.export.lttng;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KernelEventsTest {
    /** The numbers are the RWBS_FLAG constants of lttng-modules. */
    @ParameterizedTest
    @CsvSource({
        "R, 4",
        "RA, 12",
        "WS, 33",
        "WSM, 97",
        "FWFS, 1569",
        "FF, 1280",
        "F, 256",
        "D, 2",
        "DE, 130",
        "N, 0",
        "'', 0"
    })
    void theLettersOfARequestBecomeLttngsFlags(String letters, int flags) {
        assertThat(KernelEvents.requestFlags(letters)).isEqualTo(flags);
    }
}
