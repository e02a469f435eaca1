package tracegate.result.layout;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

class RingLayoutTest {
    @Test
    void cpusThatAreNotThereDoNotShrinkTheRings() {
        assertThat(RingLayout.forCpus(240, 2, OptionalLong.empty()).capacityOf(1))
                .isEqualTo(16 << 20);
    }

    @Test
    void aWantedSizeIsRoundedUpOrRefused() {
        assertThat(RingLayout.forCpus(2, 2, OptionalLong.of(3 << 20)).capacity())
                .isEqualTo(4 << 20);
        assertThat(RingLayout.forCpus(2, 2, OptionalLong.of(1)).capacity()).isEqualTo(256 << 10);
        assertThatThrownBy(() -> RingLayout.forCpus(2, 2, OptionalLong.of(Long.MAX_VALUE)))
                .hasMessageContaining("limit of 512 MiB");
    }

    @Test
    void ringsOfBothSizesFillTheMapWithoutOverlapping() {
        RingLayout layout = RingLayout.forCpus(5, 2, OptionalLong.empty());
        int next = 0;
        for (int cpu : List.of(2, 3, 4, 0, 1)) {
            assertThat(layout.dataStart(cpu) + RingLayout.HEAD).isEqualTo(next);
            next += layout.strideOf(cpu);
        }
        assertThat(layout.discardArea()).isEqualTo(next);
    }
}
