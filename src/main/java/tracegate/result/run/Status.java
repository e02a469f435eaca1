package tracegate.result.run;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A run at one moment.
 *
 * @param stop empty while it runs
 * @param tallies by probe
 * @param variables the copies of each, by GDB's number: one, or one for each CPU
 * @param droppedByCpu the frames that found each ring full
 */
public record Status(
        Optional<Stop> stop,
        long startMicros,
        long stopMicros,
        List<Tally> tallies,
        Map<Integer, List<Long>> variables,
        List<Long> droppedByCpu) {
    public static final Status NOT_STARTED =
            new Status(Optional.of(new Stop.NotStarted()), 0, 0, List.of(), Map.of(), List.of());

    public boolean isRunning() {
        return stop.isEmpty();
    }

    /** The hits whose condition held, without the frames of steps around those hits. */
    public long hitsAmong(List<ProbeInfo> probes) {
        return IntStream.range(0, tallies.size())
                .filter(probe -> probes.get(probe).isHit())
                .mapToLong(probe -> tallies.get(probe).hits())
                .sum();
    }

    public Tally total() {
        return tallies.stream().reduce(Tally.ZERO, Tally::plus);
    }
}
