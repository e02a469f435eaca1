package tracegate.run;

import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.probe.Probe;
import tracegate.support.Text;

/**
 * Tells the user, in sentences, what a run's figures do not show. It is used under the run's monitor.
 *
 * @param locations the run's own list, by probe number
 */
record Remarks(LiveTracer tracer, List<Tracepoint> locations) {
    /** Each may take a search of all the kernel's code. */
    private static final int MAX_EXPLAINED = 4;

    List<String> warnings(List<Probe> probes, boolean isOneLiner) {
        return IntStream.range(0, probes.size())
                // A trail marks the steps that have no probe.
                .filter(i -> !isOneLiner || locations.get(i).role().part() != Tracepoint.Part.STEP)
                .boxed()
                .flatMap(i -> probes.get(i).hook().warnings().stream()
                        .map(warning -> locations.get(i).title() + ": " + warning))
                .distinct()
                .toList();
    }

    /** {@code skips} gives each probe's skipped hits, which takes system calls. */
    List<String> gaps(Supplier<List<Long>> skips, long missedForks) {
        List<String> gaps = new ArrayList<>();
        Stream.concat(Stream.of(tracer.space()), locations.stream().map(tracer::spaceOf))
                .distinct()
                .forEach(space -> gaps.addAll(space.gaps()));
        if (locations.stream().anyMatch(location -> location.role().isEntry()) && hasSkippedBothHalves(skips.get())) {
            gaps.add(
                    "the kernel skipped both entries and returns, so a return may have been paired with an earlier call's entry");
        }
        if (missedForks > 0) {
            gaps.add("the kernel skipped the program that follows forks " + Text.count(missedForks, "time")
                    + ", so a new process may have been left out of the scope");
        }
        return gaps;
    }

    /** An entry that no return took stays until the same thread makes the same call again, unless that is skipped too. */
    private boolean hasSkippedBothHalves(List<Long> skips) {
        Set<Integer> families = IntStream.range(0, skips.size())
                .filter(i -> skips.get(i) > 0)
                .mapToObj(i -> locations.get(i).family())
                .collect(toSet());
        // The family of the entries is that of their returns, negated.
        return families.stream().anyMatch(family -> family < 0 && families.contains(-family));
    }

    /** For a run that has had no hit. */
    List<String> causesOfSilence(boolean realVmlinux) {
        Set<Long> probed = locations.stream().map(Tracepoint::address).collect(toSet());
        return locations.stream()
                .filter(at -> !at.role().isMatch() && at.role().part() == Tracepoint.Part.HIT)
                .limit(MAX_EXPLAINED)
                .flatMap(at ->
                        tracer
                                .spaceOf(at)
                                .causesOfSilence(at.address(), at.functionName(), probed, realVmlinux)
                                .stream())
                .distinct()
                .map(cause -> "no hits: " + cause)
                .toList();
    }
}
