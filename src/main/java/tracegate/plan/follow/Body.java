package tracegate.plan.follow;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.Endings;
import tracegate.arch.FlowGraph;
import tracegate.arch.Valuation;
import tracegate.plan.request.Following;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.support.Lazy;

/** The steps in one function, at one depth of a followed call. */
final class Body {
    /** Instructions, which bounds the recursion. */
    private static final int MAX_SEARCHED = 500;

    private final FlowGraph graph;
    private final OpenCalls calls;
    private final Following following;
    private final Map<Long, Step> steps = new LinkedHashMap<>();
    private final Map<List<Long>, Set<Long>> stores = new HashMap<>();
    private final Map<Long, Boolean> settled = new HashMap<>();
    private long placedSince = Long.MAX_VALUE;
    private final Set<Long> placed = new HashSet<>();
    private final Map<List<Long>, List<Step>> unseen = new HashMap<>();
    private final Lazy<Boolean> seesEveryExit = new Lazy<>(this::areExitsProbed);

    Body(FlowGraph graph, OpenCalls calls, Following following) {
        this.graph = graph;
        this.calls = calls;
        this.following = following;
    }

    FlowGraph graph() {
        return graph;
    }

    OpenCalls calls() {
        return calls;
    }

    Following following() {
        return following;
    }

    void add(Step step) {
        steps.put(step.address(), step);
    }

    Collection<Step> steps() {
        return steps.values();
    }

    /** Whether every call should leave the frame of at least one step. */
    boolean alwaysSteps() {
        return following.lines() || steps.containsKey(graph.entry());
    }

    /** Notes that the kernel has taken the step's probe. All steps are noted before the first frame, since answers are remembered. */
    void place(Step step) {
        placed.add(step.address());
        placedSince = MonotonicClock.nanos();
    }

    boolean wasPlacedAt(long time) {
        return time > placedSince || steps.isEmpty();
    }

    /** Whether a call that ends has to leave a frame that says so. */
    boolean seesEveryExit() {
        return seesEveryExit.get();
    }

    private boolean areExitsProbed() {
        return graph.instructions().stream()
                .filter(graph::isExit)
                .allMatch(exit -> placed.contains(exit.address())
                        && requireNonNull(steps.get(exit.address())).isLast());
    }

    /** The steps with no probe on the ways from one step to the next. An empty one is the entry, or the end. */
    List<Step> unseenBetween(Optional<Step> from, Optional<Step> to) {
        if (placed.size() == steps.size()) {
            return List.of();
        }
        return unseen.computeIfAbsent(
                Stream.of(from, to)
                        .map(end -> end.map(Step::address).orElse(0L))
                        .toList(),
                _ ->
                        unwatchedFrom(from.map(step -> graph.successorsOf(graph.at(step.address())))
                                        .orElse(List.of(graph.entry())))
                                .stream()
                                .filter(address -> steps.containsKey(address) && leadsTo(address, to))
                                .map(address -> requireNonNull(steps.get(address)))
                                .toList());
    }

    private boolean leadsTo(long address, Optional<Step> to) {
        return unwatchedFrom(List.of(address)).stream()
                .map(graph::at)
                .anyMatch(each -> to.map(step -> graph.successorsOf(each).contains(step.address()))
                        .orElseGet(() -> graph.isExit(each)));
    }

    /** The instructions that can run from these starts on, before an instruction with a probe does. */
    private Set<Long> unwatchedFrom(List<Long> starts) {
        Set<Long> reached = new LinkedHashSet<>();
        Deque<Long> waiting = new ArrayDeque<>(starts);
        while (!waiting.isEmpty()) {
            long address = waiting.remove();
            if (!placed.contains(address) && reached.add(address)) {
                waiting.addAll(graph.successorsOf(graph.at(address)));
            }
        }
        return reached;
    }

    /** Where on the stack every way from one step to the next stores. */
    Set<Long> storesBetween(Step from, Step to) {
        return stores.computeIfAbsent(
                List.of(from.address(), to.address()),
                _ -> storesFrom(from.address(), to.address(), new HashMap<>()).orElse(Set.of()));
    }

    /** Empty if no way leads there, other than round a loop. */
    private Optional<Set<Long>> storesFrom(long address, long end, Map<Long, Optional<Set<Long>>> known) {
        if (known.containsKey(address) || known.size() > MAX_SEARCHED) {
            return known.getOrDefault(address, Optional.of(Set.of()));
        }
        known.put(address, Optional.empty());
        Optional<Set<Long>> common = Optional.empty();
        for (long next : graph.successorsOf(graph.at(address))) {
            Optional<Set<Long>> way = next == end
                    ? Optional.of(Set.of())
                    : placed.contains(next) ? Optional.empty() : storesFrom(next, end, known);
            if (way.isPresent()) {
                Set<Long> both = new HashSet<>(way.get());
                common.ifPresent(both::retainAll);
                common = Optional.of(both);
            }
        }
        common.ifPresent(slots -> graph.slotsWrittenBy(graph.at(address)).forEach(slots::add));
        known.put(address, common);
        return common;
    }

    boolean isSettledAt(Step step) {
        return settled.computeIfAbsent(
                step.address(), address -> Endings.isSettledAt(graph, address, Valuation.NOTHING));
    }
}
