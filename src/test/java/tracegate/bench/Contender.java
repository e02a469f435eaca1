package tracegate.bench;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** One tracer in one configuration, and the cycles that it added to a hit in each round. */
final class Contender {
    /** Attaches or detaches. */
    interface Switch {
        void set(boolean on);
    }

    final String name;
    final List<Double> added = new ArrayList<>();

    private final Switch power;
    private final boolean records;
    private final LongSupplier recorded;
    private long fired;

    Contender(String name, Switch power, boolean records, LongSupplier recorded) {
        this.name = name;
        this.power = power;
        this.records = records;
        this.recorded = recorded;
    }

    /** Each round gives every contender a turn, between two measurements with no tracer. */
    static void race(List<Contender> contenders, int rounds, Supplier<Firing.Burst> workload) {
        List<Contender> order = new ArrayList<>(contenders);
        Random shuffler = new Random(0);
        double before = workload.get().cyclesPerCall();
        for (int round = 0; round < rounds; round++) {
            // So that none always inherits the same neighbour's caches and deferred work.
            Collections.shuffle(order, shuffler);
            for (Contender contender : order) {
                contender.power.set(true);
                Firing.Burst traced = workload.get();
                contender.power.set(false);
                double after = workload.get().cyclesPerCall();
                contender.added.add(traced.cyclesPerCall() - (before + after) / 2);
                contender.fired += traced.calls();
                before = after;
            }
        }
    }

    Spread cost() {
        return Spread.of(added);
    }

    Count count() {
        return new Count(recorded.getAsLong(), records ? fired : 0);
    }
}
