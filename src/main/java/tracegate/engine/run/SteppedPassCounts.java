package tracegate.engine.run;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntToLongFunction;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.plan.probe.PlannedProbe;
import tracegate.result.run.Stop;

/** The pass counts of tracepoints with while-stepping. The kernel cannot halt the run at such a count, since steps follow the last hit. */
final class SteppedPassCounts {
    private final Environment environment;
    private final KeyedMaps keyed;
    private final Map<Integer, Long> byTracepoint = new HashMap<>();

    SteppedPassCounts(Environment environment, KeyedMaps keyed) {
        this.environment = environment;
        this.keyed = keyed;
    }

    /** Ignores a location that has no such pass count. */
    void add(PlannedProbe location) {
        Script script = location.script();
        if (script.passCount() > 0 && script.needs(environment).has(Needs.Trait.OUTLASTS_PASS_COUNT)) {
            byTracepoint.put(location.number(), script.passCount());
        }
    }

    /** A pass count that has been reached, once the steps after its hits are over. {@code hitsOf} takes a tracepoint's number. */
    Optional<Stop> reached(IntToLongFunction hitsOf) {
        // An idle run asks at every poll, too seldom for the stream to be compiled.
        if (byTracepoint.isEmpty()) {
            return Optional.empty();
        }
        // A hit's frame comes after its call is noted, so the hits are read first.
        return byTracepoint.entrySet().stream()
                .filter(limit -> hitsOf.applyAsLong(limit.getKey()) >= limit.getValue() && !keyed.haveCalls())
                .<Stop>map(limit -> new Stop.PassCount(limit.getKey()))
                .findFirst();
    }
}
