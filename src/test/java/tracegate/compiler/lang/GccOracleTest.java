package tracegate.compiler.lang;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Toolchain;

/** -Dexpressions=N tries more. Arm64IT does the same on arm64. */
@Tag("root")
class GccOracleTest {
    private static final int COUNT = Integer.getInteger("expressions", 2000);

    @ParameterizedTest
    @ValueSource(strings = {"-O0", "-O2"})
    void computesWhatGccDoes(String optimisation) throws Throwable {
        Random random = new Random(optimisation.hashCode());
        for (int done = 0; done < COUNT / 2; done += GccOracle.BATCH) {
            assertThat(GccOracle.compiled(Toolchain.X86_64, optimisation, random)
                            .differences(random))
                    .isEmpty();
        }
    }
}
