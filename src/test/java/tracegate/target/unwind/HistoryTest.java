package tracegate.target.unwind;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class HistoryTest {
    private static Region region(long start, long end, long bias) {
        return new Region(start, end, null, bias);
    }

    @Test
    void aMappingReplacesOnlyWhatItCovers() {
        History history = new History();
        history.map(1, region(0, 30, 1));
        history.map(5, region(10, 20, 2));

        assertThat(history.at(4).all()).containsExactly(region(0, 30, 1));
        assertThat(history.at(5).all()).containsExactly(region(0, 10, 1), region(10, 20, 2), region(20, 30, 1));
    }

    @Test
    void anIdThatIsUsedAgainKeepsBothProcessesApart() {
        History history = new History();
        history.map(1, region(0, 10, 1));
        history.exit(3);
        history.restart(5, Regions.NONE.with(region(0, 10, 2)));

        assertThat(history.at(2).all()).containsExactly(region(0, 10, 1));
        assertThat(history.at(6).all()).containsExactly(region(0, 10, 2));
        assertThat(history.isUnchangedSince(2)).isFalse();
        assertThat(history.isUnchangedSince(6)).isTrue();
    }
}
