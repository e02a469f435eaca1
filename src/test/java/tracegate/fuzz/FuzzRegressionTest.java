package tracegate.fuzz;

import static org.assertj.core.api.Assertions.assertThatCode;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Replays the fuzzers' seeds, and every input that once found a fault. */
class FuzzRegressionTest {
    static List<Path> inputs() throws IOException {
        try (Stream<Path> files = Files.walk(Path.of("src/test/resources/fuzz"))) {
            return files.filter(Files::isRegularFile).sorted().toList();
        }
    }

    @ParameterizedTest
    @MethodSource("inputs")
    void isHandled(Path input) throws ReflectiveOperationException {
        var target = Class.forName("tracegate.fuzz." + input.getParent().getFileName() + "Fuzzer")
                .getMethod("fuzzerTestOneInput", byte[].class);

        assertThatCode(() -> target.invoke(null, (Object) Files.readAllBytes(input)))
                .doesNotThrowAnyException();
    }
}
