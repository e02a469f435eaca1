package tracegate.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A release's recordings give the values that they gave in that release. This needs no root. */
class ReleasedRecordingsIT {
    static List<Release.Command> commands() throws IOException {
        return Release.commandsOf("recordings.txt");
    }

    @ParameterizedTest
    @MethodSource("commands")
    void readsWhatTheReleaseRead(Release.Command command) {
        assertThat(command.printedToday()).as("%s", command).isEqualTo(command.printed());
    }
}
