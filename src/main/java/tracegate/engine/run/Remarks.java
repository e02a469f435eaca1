package tracegate.engine.run;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.engine.hook.Hook;
import tracegate.engine.probe.KernelHooks;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.platform.support.Text;

/**
 * Tells the user, in sentences, what a run's figures do not show. It is used under the run's monitor.
 *
 * @param probes the run's own list, by id
 */
record Remarks(List<RunningProbe> probes) {
    /** Each explanation may take a search of all the kernel's code. */
    private static final int MAX_EXPLAINED = 4;

    /** Of a tracepoint's warnings, which a pattern can have by the hundred, it gives at most {@code limit}. None is given twice. */
    List<String> warnings(int limit, Predicate<Hook.Warning> isWanted) {
        Set<Hook.Warning> given = new HashSet<>();
        Map<String, Set<String>> byTitle = new LinkedHashMap<>();
        for (RunningProbe probe : probes) {
            if (probe.planned().role().part() != PlannedProbe.Part.TRAIL_STEP) {
                byTitle.computeIfAbsent(probe.planned().title(), _ -> new LinkedHashSet<>())
                        .addAll(probe.installed().hook().warnings().stream()
                                .filter(isWanted)
                                .filter(given::add)
                                .map(Hook.Warning::text)
                                .toList());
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

    List<String> gaps(Plan plan, long missedForks) {
        List<String> gaps = new ArrayList<>();
        plan.probes().keySet().stream()
                .map(id -> probes.get(id).hooks())
                .filter(hooks -> !(hooks instanceof KernelHooks))
                .distinct()
                .forEach(hooks -> gaps.addAll(hooks.gaps()));
        if (hasSkippedBothHalves()) {
            gaps.add(
                    "the kernel skipped both entries and returns, so a return may have been paired with an earlier call's entry");
        }
        if (missedForks > 0) {
            gaps.add("the kernel skipped the program that follows forks " + Text.count(missedForks, "time")
                    + ", so a new process may have been left out of the scope");
        }
        return gaps;
    }

    /** An entry that no return took stays until the same thread makes the same call again, unless that entry is skipped too. */
    private boolean hasSkippedBothHalves() {
        Set<Integer> withSkippedEntries = skipped(PlannedProbe.Part.ENTRY).collect(toSet());
        return !withSkippedEntries.isEmpty() && skipped(PlannedProbe.Part.HIT).anyMatch(withSkippedEntries::contains);
    }

    /** The numbers of the tracepoints at which the kernel has skipped a probe with this part. Finding that out takes system calls. */
    private Stream<Integer> skipped(PlannedProbe.Part part) {
        return probes.stream()
                .filter(probe -> probe.planned().role().part() == part && probe.skippedHits() > 0)
                .map(probe -> probe.planned().number());
    }

    /** {@code lossesOf} describes what the probes with some numbers have lost. */
    List<String> losses(Function<List<Integer>, Stream<String>> lossesOf) {
        Map<String, List<Integer>> byTitle = IntStream.range(0, probes.size())
                .boxed()
                .collect(groupingBy(
                        probe -> probes.get(probe).planned().title(), LinkedHashMap::new, Collectors.toList()));
        List<String> sentences = new ArrayList<>();
        byTitle.forEach((title, ids) -> {
            String losses = lossesOf.apply(ids).collect(joining(", "));
            if (!losses.isEmpty() && byTitle.size() > 1) {
                sentences.add(title + ": " + losses);
            }
        });
        return sentences;
    }

    /** {@code isSilent} tells by its number whether a tracepoint has had no hit. */
    List<String> causesOfSilence(IntPredicate isSilent) {
        Set<Long> probed =
                probes.stream().map(probe -> probe.planned().address()).collect(toSet());
        return probes.stream()
                .filter(probe -> probe.info().isHit()
                        && !probe.planned().role().isMatch()
                        && isSilent.test(probe.planned().number()))
                .filter(probe -> probe.planned().point() instanceof Point.Instruction)
                .limit(MAX_EXPLAINED)
                .flatMap(
                        probe -> probe
                                .hooks()
                                .causesOfSilence(
                                        probe.planned().address(),
                                        probe.planned().functionName(),
                                        probed)
                                .stream())
                .distinct()
                .map(cause -> "no hits: " + cause)
                .toList();
    }
}
