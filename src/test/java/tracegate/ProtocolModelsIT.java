package tracegate;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;

/** Has spin try every interleaving of the lock-free protocols, as src/test/spin models them. */
@Tag("all")
class ProtocolModelsIT {
    @ParameterizedTest
    @ValueSource(strings = {"ring", "table", "keyed"})
    void theInvariantsHoldUnlessARuleIsBroken(String protocol) throws IOException {
        Path model = Path.of("src/test/spin", protocol + ".pml").toAbsolutePath();
        List<String> faults = Pattern.compile("FAULT_[A-Z_]+")
                .matcher(Files.readString(model))
                .results()
                .map(MatchResult::group)
                .distinct()
                .toList();

        assertThat(check(model, "INTACT")).contains("errors: 0").doesNotContain("Search not completed", "too small");
        assertThat(faults)
                .hasSizeGreaterThan(2)
                .allSatisfy(fault -> assertThat(check(model, fault)).as(fault).contains("pan:1: assertion violated"));
    }

    static List<ReorderingModel> orderings() throws IOException {
        return ReorderingModel.allIn(Path.of("src/test/spin/orderings.txt"));
    }

    @ParameterizedTest
    @MethodSource("orderings")
    void eachOrderingHoldsOnArm64AndIsNeeded(ReorderingModel model) {
        assertThat(check(model)).contains("errors: 0");
        assertThat(model.weakened())
                .isNotEmpty()
                .allSatisfy(
                        weaker -> assertThat(check(weaker)).as(weaker.title()).contains("pan:1: assertion violated"));
    }

    private static String check(ReorderingModel model) {
        return check(Scratch.write("ordering.pml", model.promela()).toAbsolutePath(), "INTACT");
    }

    private static String check(Path model, String definition) {
        // Spin writes its verifier into the current folder.
        Outcome outcome = Outcome.of(new ProcessBuilder(
                        "sh",
                        "-c",
                        "spin -D$1 -a \"$0\" && gcc -O1 -w -DSAFETY -DCOLLAPSE -o pan pan.c && ./pan -n",
                        model.toString(),
                        definition)
                .directory(Scratch.path("").toFile()));
        return outcome.out() + outcome.err();
    }
}
