package tracegate.fleet;

import java.math.BigInteger;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.notation.Renumbering;
import tracegate.result.run.Shortfall;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.result.tables.Totals;
import tracegate.target.unwind.StackEntry;

/** Adds the machines' tables up, by period and by key. For any thread. */
final class MergedTables {
    private static final int SPARE_PERIODS = 8;

    private static final int MAX_ROWS = 1 << 20;
    private static final CType.Int SIGNED = new CType.Int(Long.BYTES, true);
    private static final CType.Int UNSIGNED = new CType.Int(Long.BYTES, false);

    private final Fleet.Settings settings;
    /** While the output is blocked, later periods are joined rather than held apart. */
    private final long maxOpen;

    private final NavigableMap<Long, Map<TableSpec.Identity, Totals>> open = new TreeMap<>();
    private long lastTaken = Long.MIN_VALUE;
    private long turnedAway;

    /** {@code waiting} periods may have to be held for a slow machine. */
    MergedTables(Fleet.Settings settings, long waiting) {
        this.settings = settings;
        this.maxOpen = waiting + SPARE_PERIODS;
    }

    /** False if the rows go into another period than their own, which has been taken already or has no room. */
    synchronized boolean add(long period, Table piece, TableSpec.Identity identity, boolean isLastPiece) {
        long wanted = Math.max(period, lastTaken + 1);
        long given = open.size() < maxOpen || open.containsKey(wanted) ? wanted : open.lastKey();
        Map<TableSpec.Identity, Totals> tables = open.computeIfAbsent(given, _ -> new LinkedHashMap<>());
        TableSpec spec = piece.spec();
        if (tables.size() > TableSpec.MAX_TABLES) {
            throw new Failure(
                    "it sends more tables than a run can have", "check that it has the same build of Tracegate");
        }
        Totals totals = tables.computeIfAbsent(
                identity, _ -> new Totals(spec, settings.namedTables().contains(spec.event())));
        totals.addLost(isLastPiece ? piece.lost() : 0);
        for (Table.Row row : piece.rows()) {
            List<Datum> keys =
                    keysOf(row, spec.style().notations(), totals.spec().style().notations());
            if (totals.size() < MAX_ROWS || totals.has(keys)) {
                totals.merge(keys, row);
            } else {
                totals.addLost(row.count());
                turnedAway += row.count();
            }
        }
        return given == period;
    }

    /** The merged table reads as the first machine's does. */
    private List<Datum> keysOf(Table.Row row, List<String> own, List<String> merged) {
        return IntStream.range(0, own.size())
                .mapToObj(i -> Renumbering.of(alikeEverywhere(row.keys().get(i)), own.get(i), merged.get(i)))
                .toList();
    }

    /** Offsets and lines differ from one build to the next, so stacks are merged by their functions' names. */
    private Datum alikeEverywhere(Datum key) {
        return switch (key) {
            case Datum.Wide(BigInteger value)
            when value.bitLength() < Long.SIZE -> new Datum.Int(value.longValue(), SIGNED);
            case Datum.Wide(BigInteger value)
            when value.bitLength() == Long.SIZE && value.signum() > 0 -> new Datum.Int(value.longValue(), UNSIGNED);
            case Datum.Stack(List<StackEntry> entries)
            when !settings.hasOneMachine() ->
                new Datum.Stack(entries.stream()
                        .map(entry -> new StackEntry(entry.function(), "", entry.owner()))
                        .toList());
            default -> key;
        };
    }

    synchronized OptionalLong oldest() {
        return open.isEmpty() ? OptionalLong.empty() : OptionalLong.of(open.firstKey());
    }

    /** Gives up the oldest period's tables, which the caller puts in order outside this object's lock. */
    synchronized List<Totals> takeOldest() {
        lastTaken = open.firstKey();
        return List.copyOf(open.pollFirstEntry().getValue().values());
    }

    synchronized Stream<Shortfall> shortfalls() {
        return Shortfall.of(
                turnedAway,
                "hit",
                "turned away by a merged table",
                "a merged table has room for " + Text.count(MAX_ROWS, "row")
                        + "; use fewer keys, or a shorter --every");
    }
}
