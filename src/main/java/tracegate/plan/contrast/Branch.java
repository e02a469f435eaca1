package tracegate.plan.contrast;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import tracegate.arch.FlowGraph;
import tracegate.arch.Instruction;
import tracegate.arch.Transfer;
import tracegate.plan.follow.LineStarts;
import tracegate.plan.follow.Subject;
import tracegate.result.values.Trail;
import tracegate.target.dwarf.SourceRow;

/**
 * A run of instructions that is entered only at its start.
 *
 * @param probed where its first line starts, or else where it does
 * @param position that line, or else that address
 * @param test the line of the jump that leads there, if just one does
 * @param before the starts of the branches that lead there, which for a function's first are those that call it
 */
record Branch(
        long start,
        long probed,
        Optional<LineStarts> lines,
        FlowGraph graph,
        Trail.Position position,
        Optional<Trail.Position> test,
        List<Long> before) {
    /** The branches of a function and of its callees down to that depth. Each comes after the branch that first leads there. */
    static List<Branch> allOf(Subject subject, long entry, int depth) {
        List<Branch> all = new ArrayList<>();
        Set<Long> known = new HashSet<>(Set.of(entry));
        Map<Long, List<Long>> level = Map.of(entry, List.of());
        for (int i = 0; i <= depth; i++) {
            Map<Long, List<Long>> callees = new LinkedHashMap<>();
            level.forEach((function, callers) -> subject.functionAt(function)
                    .ifPresent(code -> addAll(subject, new FlowGraph(code, List.of()), callers, all, callees)));
            callees.keySet()
                    .removeIf(callee -> !known.add(callee) || !subject.space().takesProbes(callee));
            level = callees;
        }
        return all;
    }

    private static void addAll(
            Subject subject, FlowGraph graph, List<Long> callers, List<Branch> all, Map<Long, List<Long>> callees) {
        List<SourceRow> rows = subject.rowsOf(graph.entry());
        Optional<LineStarts> lines =
                Optional.of(rows).filter(_ -> !rows.isEmpty()).map(_ -> new LineStarts(subject, graph, rows));
        Map<Long, List<Instruction>> runs = runsOf(graph);
        Map<Long, List<Long>> before = new HashMap<>(Map.of(graph.entry(), new ArrayList<>(callers)));
        runs.forEach((start, run) -> graph.successorsOf(run.getLast())
                .forEach(next ->
                        before.computeIfAbsent(next, _ -> new ArrayList<>()).add(start)));
        runs.forEach((start, run) -> {
            run.forEach(each -> {
                if (graph.callAt(each).orElse(null) instanceof Transfer.Direct(long target)) {
                    callees.computeIfAbsent(target, _ -> new ArrayList<>()).add(start);
                }
            });
            long probed = run.stream()
                    .filter(each -> lines.filter(starts -> starts.hasAny(each)).isPresent())
                    .findFirst()
                    .orElse(run.getFirst())
                    .address();
            List<Long> ways = before.getOrDefault(start, List.of());
            Optional<Trail.Position> test = Optional.of(ways)
                    .filter(_ -> ways.size() == 1 && start != graph.entry())
                    .map(_ ->
                            requireNonNull(runs.get(ways.getFirst())).getLast().address())
                    .flatMap(jump -> lines.flatMap(starts -> starts.lineOf(jump)));
            Trail.Position position =
                    lines.flatMap(starts -> starts.lineOf(probed)).orElseGet(() -> subject.offsetOf(start, graph));
            all.add(new Branch(start, probed, lines, graph, position, test, ways));
        });
    }

    private static Map<Long, List<Instruction>> runsOf(FlowGraph graph) {
        Map<Long, List<Instruction>> runs = new LinkedHashMap<>();
        for (Deque<Long> waiting = new ArrayDeque<>(List.of(graph.entry())); !waiting.isEmpty(); ) {
            long start = waiting.remove();
            if (graph.has(start) && !runs.containsKey(start)) {
                List<Instruction> run = new ArrayList<>(List.of(graph.at(start)));
                while (graph.successorsOf(run.getLast())
                                .equals(List.of(run.getLast().end()))
                        && graph.has(run.getLast().end())
                        && !graph.startsBlock(run.getLast().end())) {
                    run.add(graph.at(run.getLast().end()));
                }
                runs.put(start, run);
                waiting.addAll(graph.successorsOf(run.getLast()));
            }
        }
        return runs;
    }
}
