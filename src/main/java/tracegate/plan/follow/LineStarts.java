package tracegate.plan.follow;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.FlowGraph;
import tracegate.arch.Instruction;
import tracegate.compiler.lang.check.Evaluation;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.plan.follow.Step.LineStart;
import tracegate.plan.locate.Location;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;
import tracegate.result.values.Trail;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.dwarf.SourceRow;

/** Finds the lines that start at each instruction of a function or, with no DWARF, the branches. */
public final class LineStarts {
    /** Larger locals are left out. */
    private static final int MAX_LOCAL = 64;

    private final Subject subject;
    private final FlowGraph graph;
    private final NavigableMap<Long, List<SourceRow>> rows;
    private final Set<String> statements;

    private final Map<String, IntSummaryStatistics> spans = new HashMap<>();

    public LineStarts(Subject subject, FlowGraph graph, List<SourceRow> rows) {
        this.subject = subject;
        this.graph = graph;
        this.rows = rows.stream().collect(groupingBy(SourceRow::address, TreeMap::new, Collectors.toList()));
        this.statements = rows.stream()
                .filter(SourceRow::isStatement)
                .map(LineStarts::nameOf)
                .collect(toSet());
    }

    public boolean hasAny(Instruction instruction) {
        return rows.isEmpty()
                ? graph.startsBlock(instruction.address())
                : !shownAt(instruction.address()).isEmpty() || graph.isExit(instruction);
    }

    private static String nameOf(SourceRow row) {
        return row.file() + ":" + row.line();
    }

    /**
     * Optimised code may mark no statement for a line such as {@code return -EINVAL}, which is then known by the branch
     * to its instructions. The compiler also merges equal lines, so those that several branches lead to are left out.
     */
    private List<SourceRow> shownAt(long address) {
        List<SourceRow> all = rows.getOrDefault(address, List.of());
        List<SourceRow> marked = all.stream().filter(SourceRow::isStatement).toList();
        boolean isUnmarkedLine = marked.isEmpty()
                && !all.isEmpty()
                && graph.startsBlock(address)
                && graph.hasOneWayIn(address)
                && !statements.contains(nameOf(all.getLast()));
        return isUnmarkedLine ? List.of(all.getLast()) : marked;
    }

    /** The lines that start at the instruction. Their locals are added to {@code kept}. */
    public List<LineStart> at(Instruction instruction, Kept kept) {
        long address = instruction.address();
        if (rows.isEmpty()) {
            return graph.startsBlock(address)
                    ? List.of(new LineStart(
                            subject.offsetOf(address, graph), LineStart.Kind.STATEMENT, List.of(), List.of()))
                    : List.of();
        }
        List<SourceRow> shown = shownAt(address);
        List<LineStart> starts = new ArrayList<>();
        for (SourceRow row : shown) {
            starts.add(startOf(row, kindOf(row, instruction), kept));
        }
        if (graph.isExit(instruction) && starts.isEmpty()) {
            rowCovering(address)
                    .map(row -> new SourceRow(
                            address, row.file(), row.path(), row.line(), row.column(), false, row.place()))
                    .ifPresent(row -> starts.add(startOf(row, kindOf(row, instruction), kept)));
        }
        return starts;
    }

    /** The line that starts at the instruction, or else the one that it is part of. A helper from another file gives way to the line that calls it. */
    public Optional<Trail.Position> lineOf(long address) {
        return Stream.concat(
                        shownAt(address).stream(),
                        rows.headMap(address, true).descendingMap().values().stream()
                                .flatMap(some -> some.reversed().stream()))
                .filter(row -> row.file().equals(firstRow().file()))
                .findFirst()
                .map(row -> new Trail.InSource(row.file(), row.line(), subject.textOf(row), List.of()));
    }

    private LineStart.Kind kindOf(SourceRow row, Instruction instruction) {
        if (!row.isStatement() && graph.isExit(instruction)) {
            return row.line() >= linesOf(row.file()).getMax() ? LineStart.Kind.END : LineStart.Kind.STRAY_END;
        }
        if (mayBeMerged(row)) {
            return LineStart.Kind.MERGED;
        }
        if (!row.isStatement()) {
            return LineStart.Kind.FRAGMENT;
        }
        return graph.isJoin(row.address()) && !isOfFirstInstruction(row)
                ? LineStart.Kind.BEFORE_LABEL
                : LineStart.Kind.STATEMENT;
    }

    /** The compiler keeps one copy of equal code, under one of its lines, and jumps there from the others. */
    private boolean mayBeMerged(SourceRow row) {
        String text = subject.textOf(row);
        IntSummaryStatistics span = linesOf(row.file());
        return text.length() > 1
                && row.file().equals(firstRow().file())
                && graph.followsJoin(row.address())
                && IntStream.rangeClosed(span.getMin(), span.getMax())
                        .filter(line -> line != row.line())
                        .mapToObj(line ->
                                new SourceRow(row.address(), row.file(), row.path(), line, 0, false, row.place()))
                        .anyMatch(other -> subject.textOf(other).equals(text));
    }

    private SourceRow firstRow() {
        return rows.getOrDefault(graph.entry(), rows.firstEntry().getValue()).getFirst();
    }

    /** The lines of a file that the function has code of, from its own first line on. */
    private IntSummaryStatistics linesOf(String file) {
        int first = firstRow().line();
        return spans.computeIfAbsent(
                file,
                _ -> rows.values().stream()
                        .flatMap(List::stream)
                        .filter(row -> row.file().equals(file) && row.line() >= first)
                        .mapToInt(SourceRow::line)
                        .summaryStatistics());
    }

    /** Whether the row, and each after it, is of the line that the instruction at its address belongs to. */
    private boolean isOfFirstInstruction(SourceRow row) {
        List<SourceRow> all = requireNonNull(rows.get(row.address()));
        return all.subList(all.indexOf(row), all.size()).stream()
                .allMatch(later -> nameOf(later).equals(nameOf(row)));
    }

    /** Empty if another way joins after the last row, since that way has not run the row's line. */
    private Optional<SourceRow> rowCovering(long address) {
        return Optional.ofNullable(rows.floorEntry(address))
                .filter(entry ->
                        LongStream.rangeClosed(entry.getKey() + 1, address).noneMatch(graph::isJoin))
                .map(entry -> entry.getValue().getLast());
    }

    private LineStart startOf(SourceRow row, LineStart.Kind kind, Kept kept) {
        SourcePoint place = row.place().get();
        List<String> inlined = place.inlinedCalls().stream()
                .map(SourcePoint.InlinedCall::function)
                .toList();
        Trail.Position position = new Trail.InSource(row.file(), row.line(), subject.textOf(row), inlined);
        SourcePoint here = place.address() == row.address()
                ? place
                : subject.symbols().at(row.address()).place().orElse(null);
        return here == null
                ? new LineStart(position, kind, place.inlinedCalls(), List.of())
                : withLocals(position, kind, here, kept);
    }

    private LineStart withLocals(Trail.Position position, LineStart.Kind kind, SourcePoint place, Kept kept) {
        Vocabulary names = namesAt(place);
        Map<String, List<SourcePoint.Declaration>> declarations = place.declarations();
        List<Step.Local> locals = new ArrayList<>();
        for (String name : Stream.concat(names.arguments().stream(), names.locals().stream())
                .distinct()
                .toList()) {
            List<SourcePoint.Declaration> namesakes = declarations.getOrDefault(name, List.of());
            // A hidden variable is read too, since the line before its namesake's block may have changed it.
            for (SourcePoint.Declaration each : namesakes) {
                Vocabulary own = each.equals(namesakes.getFirst()) ? names : namesAt(each.unhidden());
                keep(name, each, own, kind, kept).ifPresent(locals::add);
            }
        }
        return new LineStart(position, kind, place.inlinedCalls(), locals);
    }

    private Vocabulary namesAt(SourcePoint place) {
        return subject.symbols().namesAt(new Location(place.address(), Optional.of(place)), Map.of());
    }

    private Optional<Step.Local> keep(
            String name, SourcePoint.Declaration declaration, Vocabulary names, LineStart.Kind kind, Kept kept) {
        try {
            Typed value = names.variable(name).orElse(null);
            Term address = value instanceof Typed.InMemory memory ? memory.address() : null;
            int size = value == null ? 0 : value.type().size();
            // At the last instruction the function's part of the stack is gone, whatever DWARF says.
            if (value == null || size <= 0 || size > MAX_LOCAL || (address != null && kind.isEnd())) {
                return Optional.empty();
            }
            boolean mayBeUnset = address != null && !declaration.isParameter();
            Evaluation onStack = new Evaluation(
                    register -> graph.offsetOf(register, declaration.unhidden().address()), Memory.NONE);
            OptionalLong slot =
                    address == null || address.registers().isEmpty() ? OptionalLong.empty() : onStack.of(address);
            return kept.variable(value).stream()
                    .mapToObj(index -> new Step.Local(name, declaration.identity(), index, mayBeUnset, slot, size))
                    .findFirst();
        } catch (Failure _) {
            return Optional.empty(); // Its type has no value to show.
        }
    }
}
