package tracegate.follow;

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
import tracegate.x86.FlowGraph;
import tracegate.x86.Instruction;

/** The steps in one function, at one depth of a followed call. */
final class Body {
    private final FlowGraph graph;
    private final OpenCalls calls;
    private final Following following;
    private final Map<Long, Step> steps = new LinkedHashMap<>();
    private final Set<Long> placed = new HashSet<>();
    private final Map<List<Long>, List<Step>> unseen = new HashMap<>();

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

    /** Notes that the kernel has taken its probe. */
    void place(Step step) {
        placed.add(step.address());
    }

    /** Whether a call that ends has to leave a frame that says so. */
    boolean seesEveryExit() {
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

    /** The instructions that can run from these on before any has a probe. */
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

    /** Whether the first runs straight into the second, with no jump and no other way between them. */
    boolean runsInto(Step from, Step to) {
        Instruction at = graph.at(from.address());
        while (at.end() != to.address()) {
            if (graph.startsBlock(at.end()) || !graph.successorsOf(at).equals(List.of(at.end()))) {
                return false;
            }
            at = graph.at(at.end());
        }
        return graph.successorsOf(at).contains(to.address());
    }
}
