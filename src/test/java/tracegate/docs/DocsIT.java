package tracegate.docs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs the manual's examples. Each must succeed, and print the {@link ExpectedOutput} that its page shows. */
class DocsIT {
    static Stream<Example> examples() throws IOException {
        try (Stream<Path> pages = Files.list(Path.of("docs"))) {
            return Stream.concat(
                    Stream.of(Path.of("README.md")),
                    pages.filter(page -> page.toString().endsWith(".md")).sorted())
                    .filter(page -> page.toString().contains(System.getProperty("docs.page", "")))
                    .flatMap(page -> Example.in(page).stream())
                    .toList()
                    .stream();
        }
    }

    @ParameterizedTest
    @MethodSource("examples")
    void printsWhatThePageShows(Example example) throws IOException {
        List<Example.Step> actual = new ArrayList<>();
        try (Terminal terminal = new Terminal(example)) {
            example.steps().forEach(step -> actual.add(step.after(terminal.type(step))));
        }
        if (Boolean.getBoolean("docs.write")) {
            example.rewrite(actual);
            return;
        }

        assertThat(example.steps())
                .as("an example shows its output")
                .anyMatch(step -> !step.output().isEmpty());
        assertThat(Example.blockOf(actual)).as("%s", example).isEqualTo(Example.blockOf(example.steps()));
    }
}
