package tracegate.engine.tables;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.result.data.Datum;
import tracegate.result.run.Shortfall;
import tracegate.result.tables.Measure;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.result.tables.Totals;
import tracegate.result.values.Hit;

/** A probe's table during the run. The kernel fills it, or else the probe's frames do. */
public final class RunningTable {
    private final TableSpec spec;
    private final int capacity;
    private final Totals totals;
    private final List<KernelTable> inKernel = new ArrayList<>();
    private final Function<Datum, String> text;
    private long framesTurnedAway;
    private long lostEarlier;

    /** {@code shared} has the rows if the table has a name, under which other probes may add to it too. */
    RunningTable(TableSpec spec, int capacity, Function<Datum, String> text, Optional<Totals> shared) {
        this.spec = spec;
        this.capacity = capacity;
        this.totals = shared.orElseGet(() -> new Totals(spec, false));
        this.text = text;
    }

    /** The locations that are planned at one time count in a table of their own, and the rows of all are merged. */
    void include(KernelTable part) {
        inKernel.add(part);
    }

    /** A hit whose measure is unavailable is left out, unless a histogram can show that. */
    public void add(Hit hit) {
        List<Datum> keys = spec.keys().stream().map(key -> valueOf(key, hit)).toList();
        if (totals.size() >= capacity && !totals.has(keys)) {
            framesTurnedAway++;
            return;
        }
        Measure measure = spec.measure();
        if (measure.kind() != Measure.Kind.HISTOGRAM) {
            List<Measure> summed = measure.kind().hasSum() ? spec.measures() : List.of();
            List<Table.Amounts> amounts = summed.stream()
                    .flatMap(each -> numberOf(valueOf(each.expression(), hit)).stream())
                    .map(Table.Amounts::of)
                    .toList();
            if (amounts.size() == summed.size()) {
                totals.rowOf(keys).add(1, amounts);
            }
            return;
        }
        Datum value = valueOf(measure.expression(), hit);
        boolean isByValue = measure.scale().width().isEmpty() && !(value instanceof Datum.Int);
        Optional<BigInteger> number = isByValue ? Optional.empty() : numberOf(value);
        if (number.isPresent()) {
            totals.rowOf(keys).addToBucket(1, measure.scale().numberOf(number.get()));
        } else {
            // A record is a view of its frame, which does not last.
            totals.rowOf(keys)
                    .addToValue(1, value instanceof Datum.EventData ? new Datum.Label(text.apply(value)) : value);
        }
    }

    /** Moves the kernel's counts into the rows, and gives those. {@code lostOnTheWay} counts the hits since the start that never reached the table. */
    Totals gather(long lostOnTheWay) {
        inKernel.forEach(table -> table.drainInto(totals));
        long lost = lostOnTheWay + turnedAway();
        totals.addLost(Math.max(0, lost - lostEarlier));
        lostEarlier = Math.max(lost, lostEarlier);
        return totals;
    }

    /** The hits that made no frame, up to the last time that the table was taken. */
    long hitsInKernel() {
        return inKernel.stream()
                .mapToLong(table -> table.hits() + table.turnedAway())
                .sum();
    }

    private long turnedAway() {
        return framesTurnedAway
                + inKernel.stream().mapToLong(KernelTable::turnedAway).sum();
    }

    Stream<Shortfall> shortfalls() {
        return Shortfall.turnedAway(turnedAway(), "hit", "the table of " + spec.event(), capacity);
    }

    private static Datum valueOf(String expression, Hit hit) {
        return hit.values().get(hit.schema().keys().indexOf(expression));
    }

    private static Optional<BigInteger> numberOf(Datum value) {
        return switch (value) {
            case Datum.Int number -> Optional.of(number.exact());
            case Datum.Enumerator named -> Optional.of(named.number().exact());
            case Datum.Bool(boolean holds) -> Optional.of(holds ? BigInteger.ONE : BigInteger.ZERO);
            default -> Optional.empty();
        };
    }
}
