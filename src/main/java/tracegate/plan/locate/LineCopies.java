package tracegate.plan.locate;

import static java.util.stream.Collectors.groupingBy;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.arch.FlowGraph;
import tracegate.arch.FunctionCode;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.dwarf.SourceRow;

/** Finds the other copies that a compiler has made of a line within one function, as it does when it unrolls or peels a loop. */
final class LineCopies {
    private final FlowGraph graph;
    private final NavigableMap<Long, List<SourceRow>> statements;
    private final SourceRow first;
    private final List<SourcePoint.InlinedCall> inlinedCalls;

    private LineCopies(FunctionCode code, List<SourceRow> rows, SourceRow first, SourcePoint place) {
        this.graph = new FlowGraph(code, rows.stream().map(SourceRow::address).toList());
        this.statements = rows.stream()
                .filter(SourceRow::isStatement)
                .collect(groupingBy(SourceRow::address, TreeMap::new, Collectors.toList()));
        this.first = first;
        this.inlinedCalls = place.inlinedCalls();
    }

    /** The place at which the line, or the next that has code, first starts, and then the starts of its copies. */
    static List<SourcePoint> of(SourcePoint start, String file, int line, LongFunction<Optional<FunctionCode>> codeAt) {
        List<SourceRow> rows = start.rowsOfFunction();
        String name = file.substring(file.lastIndexOf('/') + 1);
        SourceRow first = rows.stream()
                .filter(row -> row.address() == start.address()
                        && row.isStatement()
                        && row.line() >= line
                        && ("/" + row.file()).endsWith("/" + name))
                .min(Comparator.comparingInt(SourceRow::line))
                .orElse(null);
        if (first == null
                || rows.stream().filter(row -> isSameStatement(row, first)).count() == 1) {
            return List.of(start);
        }
        Stream<SourceRow> copies = codeAt.apply(start.address()).stream()
                .map(code -> new LineCopies(code, rows, first, start))
                .flatMap(search -> start.marksEachStatement() ? search.byMarks(rows) : search.byFlow());
        return Stream.concat(Stream.of(start), copies.map(row -> row.place().get()))
                .toList();
    }

    private static boolean isSameStatement(SourceRow row, SourceRow other) {
        return row.isStatement() && isSameLine(row, other) && row.column() == other.column();
    }

    private static boolean isSameLine(SourceRow row, SourceRow other) {
        return row.line() == other.line() && row.file().equals(other.file());
    }

    /** The rows of the same statement in the same inlined call, the first among them. */
    private List<SourceRow> candidates() {
        return statements.values().stream()
                .flatMap(List::stream)
                .filter(row -> isSameStatement(row, first)
                        && graph.has(row.address())
                        && row.place().get().inlinedCalls().equals(inlinedCalls))
                .toList();
    }

    /** All the statements of a macro have one column. So a mark is a copy only if another line always runs before it. */
    private Stream<SourceRow> byMarks(List<SourceRow> rows) {
        List<SourceRow> candidates = candidates();
        Set<SourceRow> continuations = new HashSet<>();
        candidates.forEach(row -> addContinuations(row, continuations));
        return candidates.stream()
                .filter(row -> !row.equals(first) && !continuations.contains(row) && isOnEveryWay(row, rows));
    }

    private void addContinuations(SourceRow start, Set<SourceRow> found) {
        List<SourceRow> here = statementsAt(start.address());
        Set<Long> seen = new HashSet<>();
        Deque<Long> waiting = new ArrayDeque<>();
        if (staysOnLine(here.subList(here.indexOf(start) + 1, here.size()), start, found)) {
            waiting.addAll(graph.successorsOf(graph.at(start.address())));
        }
        while (!waiting.isEmpty()) {
            long address = waiting.remove();
            if (seen.add(address) && staysOnLine(statementsAt(address), start, found)) {
                waiting.addAll(graph.successorsOf(graph.at(address)));
            }
        }
    }

    /** Notes the rows up to the first row of another line. The lines of a function that this line has inlined are part of this line. */
    private boolean staysOnLine(List<SourceRow> rows, SourceRow start, Set<SourceRow> found) {
        for (SourceRow row : rows) {
            if (!isSameLine(row, first) && row.place().get().inlinedCalls().size() <= inlinedCalls.size()) {
                return false;
            }
            if (!row.equals(start)) {
                found.add(row);
            }
        }
        return true;
    }

    /** A line with no instruction of its own may end just before a label, and the jumps there have not run that line. */
    private boolean isOnEveryWay(SourceRow row, List<SourceRow> rows) {
        return !graph.isJoin(row.address())
                || rows.stream()
                        .filter(other -> other.address() == row.address())
                        .dropWhile(other -> !other.equals(row))
                        .allMatch(later -> isSameLine(later, row));
    }

    /** Without marks, a row may be any piece of its statement. Rows are surely copies only if no way leads through two. */
    private Stream<SourceRow> byFlow() {
        List<SourceRow> chosen = new ArrayList<>(List.of(first));
        for (SourceRow row : candidates()) {
            if (graph.has(first.address())
                    && chosen.stream().noneMatch(other -> areConnected(row.address(), other.address()))) {
                chosen.add(row);
            }
        }
        return chosen.stream().skip(1);
    }

    private boolean areConnected(long one, long other) {
        return one == other
                || graph.reachableFrom(one).contains(other)
                || graph.reachableFrom(other).contains(one);
    }

    private List<SourceRow> statementsAt(long address) {
        return statements.getOrDefault(address, List.of());
    }
}
