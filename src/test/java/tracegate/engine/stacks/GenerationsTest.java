package tracegate.engine.stacks;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class GenerationsTest {
    @Test
    void whatIsNeitherSentAgainNorHeldIsForgotten() {
        AtomicInteger turns = new AtomicInteger();
        Generations<String> known = new Generations<>(4, turns::incrementAndGet, keep -> keep.accept(101));

        for (long number = 100; number < 140; number++) {
            String name = "stack " + number;
            known.arrive(number, () -> name);
            known.arrive(102, () -> "stack 102");
        }

        assertThat(turns.get()).isGreaterThan(5);
        assertThat(known.get(100)).isEmpty();
        assertThat(known.get(101)).contains("stack 101");
        assertThat(known.get(102)).contains("stack 102");
        assertThat(known.get(139)).contains("stack 139");
    }
}
