package tracegate.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** A folder of src/test/resources/releases, and a directory in which to run its commands again. */
record Release(Path folder, Path directory) {
    private static final Path ROOT = Path.of("src/test/resources/releases").toAbsolutePath();

    /** {@code printed} has the output, the errors and the exit status, as the script {@code transcribe} writes them. */
    record Command(Release release, String typed, List<String> printed) {
        List<String> printedToday() {
            ProcessBuilder transcribe = new ProcessBuilder(
                            ROOT.resolve("transcribe").toString(), Tracegate.LAUNCHER)
                    .redirectInput(Scratch.write("command", typed + "\n").toFile());
            return release.run(transcribe).lines().skip(1).toList();
        }

        @Override
        public String toString() {
            return release.folder().getFileName() + " " + typed;
        }
    }

    /** The commands of every release's transcript of this name, in order: one may use a file that another wrote. */
    static List<Command> commandsOf(String transcript) throws IOException {
        List<Command> commands = new ArrayList<>();
        try (Stream<Path> files = Files.list(ROOT)) {
            for (Path folder : files.filter(Files::isDirectory).sorted().toList()) {
                Release release = new Release(folder, Scratch.path(""));
                release.run(new ProcessBuilder(ROOT.resolve("prepare").toString(), folder.toString()));
                commands.addAll(release.parse(transcript));
            }
        }
        return commands;
    }

    private List<Command> parse(String transcript) throws IOException {
        List<Command> commands = new ArrayList<>();
        for (String line : Files.readAllLines(folder.resolve(transcript))) {
            if (line.startsWith("$ ")) {
                commands.add(new Command(this, line, new ArrayList<>()));
            } else if (!line.isEmpty() && !line.startsWith("#")) {
                commands.getLast().printed().add(line);
            }
        }
        return commands;
    }

    private String run(ProcessBuilder script) {
        Outcome outcome = Outcome.of(script.directory(directory.toFile()));
        assertThat(outcome.status())
                .as("%s: %s", script.command(), outcome.err())
                .isZero();
        return outcome.out();
    }
}
