package tracegate.fuzz;

import java.nio.file.Files;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.ParameterizedTest;
import java.nio.file.Path;
import java.util.stream.Stream;

import static org.assertj.core.api.Assertions.assertThatCode;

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
        var target = Class.forName("tracegate.fuzz." + input.getParent().getFileName() + "Fuzzer").getMethod("fuzzerTestOneInput", byte[].class);

        assertThatCode(() -> target.invoke(null, (Object) Files.readAllBytes(input))).doesNotThrowAnyException();
    }
}
