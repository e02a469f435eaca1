package tracegate.run;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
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

    /** Of a tracepoint's warnings, which a pattern can have by the hundred, it gives at most {@code limit}. */
    List<String> warnings(List<Probe> probes, boolean isOneLiner, int limit) {
        Map<String, Set<String>> byTitle = new LinkedHashMap<>();
        for (int i = 0; i < probes.size(); i++) {
            // A trail marks the steps that have no probe.
            if (!isOneLiner || locations.get(i).role().part() != Tracepoint.Part.STEP) {
                byTitle.computeIfAbsent(locations.get(i).title(), _ -> new LinkedHashSet<>())
                        .addAll(probes.get(i).hook().warnings());
            }
        }
        List<String> sentences = new ArrayList<>();
        byTitle.forEach((title, all) -> {
            all.stream().limit(limit).forEach(warning -> sentences.add(title + ": " + warning));
            if (all.size() > limit) {
                sentences.add(title + ": and " + Text.count(all.size() - (long) limit, "more warning")
                        + ", which 'tracegate explain' shows");
            }
        });
        return sentences;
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

    /** {@code lossesOf} describes what the probes with some numbers have lost. */
    List<String> losses(Function<List<Integer>, Stream<String>> lossesOf) {
        Map<String, List<Integer>> byTitle = IntStream.range(0, locations.size())
                .boxed()
                .collect(groupingBy(probe -> locations.get(probe).title(), LinkedHashMap::new, Collectors.toList()));
        List<String> sentences = new ArrayList<>();
        byTitle.forEach((title, probes) -> {
            String losses = lossesOf.apply(probes).collect(joining(", "));
            if (!losses.isEmpty() && byTitle.size() > 1) {
                sentences.add(title + ": " + losses);
            }
        });
        return sentences;
    }

    /** {@code isSilent} tells by its number whether a tracepoint has had no hit. */
    List<String> causesOfSilence(IntPredicate isSilent, boolean realVmlinux) {
        Set<Long> probed = locations.stream().map(Tracepoint::address).collect(toSet());
        return locations.stream()
                .filter(at -> !at.role().isMatch() && at.role().part() == Tracepoint.Part.HIT)
                .filter(at -> isSilent.test(at.number()))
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
