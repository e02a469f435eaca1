package tracegate.target.kernel;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

class MacrosTest {
    @ParameterizedTest
    @EnumSource(Toolchain.class)
    void haveTheValuesOfTheKernelsHeaders(Toolchain tools) {
        Properties macros = Macros.load(tools.architecture(), "macros.properties");
        String includes = Stream.of("capability", "errno", "fcntl", "mman", "sched", "signal", "stat", "unistd")
                .map("#include <linux/%s.h>\n"::formatted)
                .collect(joining());
        String checks = macros.stringPropertyNames().stream()
                .map(name -> "#ifdef NAME\n_Static_assert(NAME == %s, \"NAME\");\n#warning compared\n#endif\n"
                        .formatted(macros.getProperty(name))
                        .replace("NAME", name.replaceFirst("^SYS_", "__NR_")))
                .collect(joining());

        Outcome gcc = Outcome.of(
                tools.gcc(),
                "-fsyntax-only",
                "-fno-diagnostics-show-caret",
                Scratch.write("macros.c", includes + checks).toString());

        assertThat(gcc.err().lines().filter(line -> line.contains("error"))).isEmpty();
        assertThat(gcc.err().lines().filter(line -> line.contains("compared"))).hasSizeGreaterThan(600);
    }

    @Test
    void aNameThatAnEventPrintsForTwoValuesHasNone() {
        EventFormat format = new EventFormat(
                "e",
                1,
                List.of(),
                "__print_flags(REC->a, \"|\", { (1 << 2), \"A\" }, { 1, \"B\" }), __print_symbolic(REC->b, { 2, \"B\" })");

        assertThat(Macros.printedBy(format, "A")).hasValue("(1 << 2)");
        assertThat(Macros.printedBy(format, "B")).isEmpty();
    }
}
