package tracegate.plan.origin;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.SequencedSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import tracegate.arch.FlowGraph;
import tracegate.arch.Transfer;
import tracegate.plan.origin.Lookout.Sight;

/**
 * One call that has failed, as far as lookouts have seen it.
 *
 * @param during every hit on its thread while it ran
 * @param callPlace the stack pointer at its entry, which tells its own hits from those of other calls of the function
 * @param watched the instructions that had a probe
 */
record FailedCall(
        Suspect function, long result, ResultShape shape, List<Sight> during, long callPlace, Set<Long> watched) {
    /**
     * A call that it has made.
     *
     * @param own the index of the call's last hit among {@link #sights}
     * @param target empty if it is in another file, or not known
     * @param during the hits while it ran
     */
    record Made(Suspect.Site site, int own, OptionalLong target, long result, List<Sight> during, long callPlace) {}

    private IntStream ownIndexes() {
        return IntStream.range(0, during.size())
                .filter(i -> during.get(i).lookout().function().equals(function)
                        && during.get(i).callPlace().orElse(callPlace) == callPlace);
    }

    /** The hits in the function itself. */
    List<Sight> sights() {
        return ownIndexes().mapToObj(during::get).toList();
    }

    /** In order. */
    List<Made> calls() {
        Map<Long, List<Suspect.Site>> byEnd =
                function.sites().stream().collect(Collectors.groupingBy(Suspect.Site::end));
        int[] own = ownIndexes().toArray();
        List<Made> calls = new ArrayList<>();
        for (int i = 0; i < own.length; i++) {
            Sight sight = during.get(own[i]);
            int start = i == 0 ? 0 : own[i - 1] + 1;
            // After a call comes the jump that may end the function.
            for (Suspect.Site site : byEnd.getOrDefault(sight.address(), List.of())) {
                Optional<Sight> atCall = site.isTail()
                        ? Optional.of(sight)
                        : start == 0
                                ? Optional.empty()
                                : Optional.of(during.get(start - 1))
                                        .filter(before -> before.address() == site.address());
                if (!site.isTail() && (atCall.isPresent() || function.isBlind || !function.graph.isJoin(site.end()))) {
                    calls.add(new Made(
                            site,
                            i,
                            targetOf(site, atCall),
                            sight.result(),
                            during.subList(start, own[i]),
                            sight.calleesPlace()));
                } else if (site.isTail()
                        && site.instruction()
                                .jumpTest()
                                .isTakenWith(sight.register(
                                        site.instruction().jumpTest().register()))) {
                    calls.add(new Made(
                            site,
                            i,
                            targetOf(site, atCall),
                            result,
                            during.subList(own[i] + 1, during.size()),
                            callPlace));
                    return calls;
                }
            }
        }
        return calls;
    }

    private static OptionalLong targetOf(Suspect.Site site, Optional<Sight> atCall) {
        return switch (site.transfer()) {
            case Transfer.Direct(long target) -> OptionalLong.of(target);
            case Transfer.Indirect pointer ->
                atCall.map(sight -> sight.targetOf(pointer)).orElse(OptionalLong.empty());
            case Transfer.Imported _, Transfer.Return _ -> OptionalLong.empty();
        };
    }

    /** The instructions that can have run from the hit with this index on, or from the entry for -1. The latest come first. */
    SequencedSet<Long> possibleFrom(int first) {
        List<Sight> own = sights();
        SequencedSet<Long> possible = new LinkedHashSet<>();
        Set<List<Long>> stretches = new HashSet<>();
        for (int i = own.size() - 1; i >= first; i--) {
            long from = i < 0 ? function.graph.entry() : own.get(i).address();
            OptionalLong to =
                    i + 1 < own.size() ? OptionalLong.of(own.get(i + 1).address()) : OptionalLong.empty();
            if (stretches.add(List.of(from, to.orElse(0)))) {
                possible.addAll(between(from, to));
            }
        }
        return possible;
    }

    /** The instructions on the ways with no probe from one to the other, or to the end. */
    private SequencedSet<Long> between(long from, OptionalLong to) {
        FlowGraph graph = function.graph;
        Map<Long, List<Long>> predecessors = new HashMap<>(Map.of(from, new ArrayList<>()));
        Deque<Long> ends = new ArrayDeque<>();
        for (Deque<Long> waiting = new ArrayDeque<>(List.of(from)); !waiting.isEmpty(); ) {
            long at = waiting.remove();
            List<Long> next = graph.successorsOf(graph.at(at));
            if (to.isPresent() ? next.contains(to.getAsLong()) : graph.isExit(graph.at(at))) {
                ends.add(at);
            }
            next.stream()
                    .filter(each -> graph.has(each) && !watched.contains(each))
                    .forEach(each -> predecessors
                            .computeIfAbsent(each, _ -> {
                                waiting.add(each);
                                return new ArrayList<>();
                            })
                            .add(at));
        }
        SequencedSet<Long> onTheWay = new LinkedHashSet<>();
        while (!ends.isEmpty()) {
            long at = ends.remove();
            if (onTheWay.add(at)) {
                ends.addAll(predecessors.getOrDefault(at, List.of()));
            }
        }
        return onTheWay;
    }
}
