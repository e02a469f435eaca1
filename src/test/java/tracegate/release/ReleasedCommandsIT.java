package tracegate.release;

import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.docs.ExpectedOutput.masked;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A release's commands print what they printed in that release, but for times, ids and addresses. */
class ReleasedCommandsIT {
    static List<Release.Command> commands() throws IOException {
        return Release.commandsOf("commands.txt");
    }

    @ParameterizedTest
    @MethodSource("commands")
    void printsWhatTheReleasePrinted(Release.Command command) {
        assertThat(masked(command.printedToday())).as("%s", command).isEqualTo(masked(command.printed()));
    }
}
