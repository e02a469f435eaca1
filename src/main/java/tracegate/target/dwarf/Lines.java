package tracegate.target.dwarf;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import tracegate.platform.linux.LibDw;

/** From source lines to places, and back. */
record Lines(DebugFile file) {
    private record Row(Die unit, LineTable table, int index) {}

    List<SourcePoint> startsOf(String source, int line) {
        LineHeaders headers = new LineHeaders(file, source.substring(source.lastIndexOf('/') + 1));
        NavigableMap<Integer, List<Row>> byLine = new TreeMap<>();
        for (Die unit : file.units()) {
            LineTable table = headers.mayName(unit) ? LineTable.of(unit) : new LineTable(unit.slots(), 0, 0);
            Map<String, Boolean> isSource = new HashMap<>();
            for (int row = 0; row < table.size(); row++) {
                if (table.line(row) >= line
                        && table.beginsStatement(row)
                        && isSource.computeIfAbsent(table.file(row), path -> names(source, path, unit))) {
                    byLine.computeIfAbsent(table.line(row), _ -> new ArrayList<>())
                            .add(new Row(unit, table, row));
                }
            }
        }
        return byLine.values().stream()
                .map(this::firstInEachCopy)
                .filter(places -> !places.isEmpty())
                .findFirst()
                .orElse(List.of());
    }

    /** Whether what was typed is the end of that path, in whole names. */
    static boolean names(String typed, String path, Die unit) {
        String whole = "/" + withoutDots(path.startsWith("/") ? path : directoryOf(unit) + "/" + path);
        return whole.endsWith("/" + withoutDots(typed));
    }

    private static String withoutDots(String path) {
        Deque<String> names = new ArrayDeque<>();
        for (String name : path.split("/", -1)) {
            if (name.equals("..")) {
                names.pollLast();
            } else if (!name.isEmpty() && !name.equals(".")) {
                names.add(name);
            }
        }
        return String.join("/", names);
    }

    private static String directoryOf(Die unit) {
        return unit.attribute(Dw.AT_COMP_DIR).flatMap(Attribute::text).orElse("");
    }

    private List<SourcePoint> firstInEachCopy(List<Row> rows) {
        Map<Die, SourcePoint> byCopy = new LinkedHashMap<>();
        for (Row row : rows) {
            LineTable table = row.table();
            SourcePoint.at(file, row.unit(), table.address(row.index()))
                    .map(place ->
                            place.onLine(table.file(row.index()), table.line(row.index()), table.view(row.index())))
                    .ifPresent(place -> byCopy.merge(place.function(), place, (a, b) -> a.isBefore(b) ? a : b));
        }
        return byCopy.values().stream().map(SourcePoint::pastPrologue).toList();
    }

    /** The path is relative to the folder of the build, if the file is in it. */
    static Optional<String> describe(Die unit, long linked) {
        long row = LibDw.DWARF_GETSRC_DIE.call(unit.self(), linked);
        if (row == 0) {
            return Optional.empty();
        }
        String shown = shown(Slots.text(LibDw.DWARF_LINESRC.call(row)), unit);
        LibDw.DWARF_LINENO.call(row, unit.slots().set(0, 0));
        return Optional.of(shown + ":" + unit.slots().get(0));
    }

    static String shown(String path, Die unit) {
        String folder = directoryOf(unit) + "/";
        String within = path.startsWith(folder) && folder.length() > 1 ? path.substring(folder.length()) : path;
        return (within.startsWith("/") ? "/" : "") + withoutDots(within);
    }

    /** In order of address within each of the function's parts. */
    List<SourceRow> rowsOf(Die function) {
        Die unit = function.unit();
        LineTable table = LineTable.of(unit);
        InlinedTree inlined = new InlinedTree(function);
        return function.ranges().stream()
                .flatMapToInt(table::rowsIn)
                .filter(row -> table.line(row) > 0)
                .mapToObj(row -> {
                    String path = table.file(row);
                    long linked = table.address(row);
                    return new SourceRow(
                            file.placement().loaded(linked),
                            shown(path, unit),
                            path.startsWith("/") ? path : directoryOf(unit) + "/" + path,
                            table.line(row),
                            table.column(row),
                            table.beginsStatement(row),
                            () -> SourcePoint.atRow(
                                    file, inlined.scopesOf(path, table.line(row), linked), linked, table.view(row)));
                })
                .toList();
    }
}
