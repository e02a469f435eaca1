package tracegate.docs;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.testing.Lab;
import tracegate.testing.LiveGdb;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** Where an example's commands are typed: a shell in a page's own directory, and the GDB that one of them may start. */
final class Terminal implements AutoCloseable {
    private static final Map<Path, Path> DIRECTORIES = new HashMap<>();

    private final Example example;
    private final Path gdbStatus = Scratch.path("status");
    private LiveGdb gdb;

    Terminal(Example example) {
        this.example = example;
        if (example.inGuest()) {
            // No other test may use this GDB: its tracepoints would shift the numbers that the pages show.
            gdb = Lab.on("6.1").outsideWithZeroedHeap();
            gdb.run("tstop\ntfind none\ndelete");
        }
    }

    List<String> type(Example.Step step) {
        String command = step.command();
        String output;
        if (example.inGuest() && command.startsWith("shell ")) {
            output = Lab.on("6.1").shell(command.substring("shell ".length()));
        } else if (step.isForGdb()) {
            output = gdb.run(command).text();
        } else if (command.matches(".*tracegate gdb.*")
                && example.steps().getLast().isForGdb()) {
            gdb = new LiveGdb("bash " + script(command + "\necho $? > " + gdbStatus));
            output = "";
        } else {
            Outcome outcome =
                    Outcome.of(new ProcessBuilder("bash", script(command).toString()).redirectErrorStream(true));
            assertThat(outcome.status())
                    .as("the exit status of %s%n%s", command, outcome.out())
                    .isZero();
            output = outcome.out();
        }
        return output.lines()
                .map(String::stripTrailing)
                .filter(line -> !line.isEmpty())
                .toList();
    }

    // The tests are root already.
    private Path script(String command) {
        Path directory = DIRECTORIES.computeIfAbsent(
                example.page(), _ -> Scratch.path("").toAbsolutePath());
        return Scratch.write(
                "example",
                "set -o pipefail; cd %s; export LC_ALL=C SHELL=/bin/bash PATH=%s:$PATH\n%s\n"
                        .formatted(
                                directory,
                                Path.of(Tracegate.LAUNCHER).getParent(),
                                command.replace("sudo ", "").replace("./tracegate", "tracegate")));
    }

    @Override
    public void close() {
        if (gdb != null && !example.inGuest()) {
            gdb.quit();
            assertThat(gdbStatus).as("the exit status of tracegate gdb").hasContent("0");
        }
    }
}
