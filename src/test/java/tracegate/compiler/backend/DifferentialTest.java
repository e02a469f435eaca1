package tracegate.compiler.backend;

import static org.assertj.core.api.Assertions.assertThatCode;

import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.lifecycle.AfterContainer;

@net.jqwik.api.Tag("root")
class DifferentialTest {
    private static final Differential DIFFERENTIAL = new Differential();

    @AfterContainer
    static void close() {
        DIFFERENTIAL.close();
    }

    @Property(tries = 1500, seed = "2012", shrinking = ShrinkingMode.OFF)
    void bothTranslationsLoadAndAgreeWithTheInterpreter(@ForAll("seeds") long seed) {
        assertThatCode(() -> DIFFERENTIAL.check(seed)).doesNotThrowAnyException();
    }

    @net.jqwik.api.Provide
    net.jqwik.api.Arbitrary<Long> seeds() {
        return net.jqwik.api.Arbitraries.randomValue(Random::nextLong);
    }
}
