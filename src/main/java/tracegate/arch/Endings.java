package tracegate.arch;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import tracegate.arch.Valuation.Known;
import tracegate.arch.Valuation.Unknown;
import tracegate.arch.Valuation.Word;

/** Works out what a function can still return, by running it from some point along every way that the known values allow. */
public final class Endings {
    private static final int MAX_STEPS = 200_000;
    private static final int VISITS_BEFORE_WIDENING = 16;
    private static final int MAX_VISITS = 64;

    /** A probe was hit. {@code result} is what the register for results held. */
    public record Sighting(long address, long result) {}

    /** {@code seen} is how many of the sightings lie behind. */
    private record Place(long address, int seen) {}

    private record Arrival(Place place, Valuation values) {}

    private final FlowGraph graph;
    private final Set<Long> watched;
    private final List<Sighting> sightings;
    private final Set<Word> results = new HashSet<>();
    private final Set<Arrival> arrived = new HashSet<>();
    private final Map<Place, Integer> visits = new HashMap<>();
    private final Deque<Arrival> waiting = new ArrayDeque<>();

    private Endings(FlowGraph graph, Set<Long> watched, List<Sighting> sightings) {
        this.graph = graph;
        this.watched = watched;
        this.sightings = sightings;
    }

    /** The results on all ways from there, or just so many that {@code isEnough} holds for them. */
    public static Set<Word> from(FlowGraph graph, long start, Valuation values, Predicate<Set<Word>> isEnough) {
        return new Endings(graph, Set.of(), List.of()).explore(start, values, isEnough);
    }

    /** The results on the ways that pass the {@code watched} instructions just as the {@code later} sightings say. */
    public static Set<Word> along(
            FlowGraph graph, long start, Valuation values, Set<Long> watched, List<Sighting> later) {
        return new Endings(graph, watched, later).explore(start, values, _ -> false);
    }

    /** Whether nothing that happens from there on can change the result. */
    public static boolean isSettledAt(FlowGraph graph, long start, Valuation values) {
        Set<Word> results = from(graph, start, values, some -> some.size() > 1);
        return results.size() == 1 && !results.contains(Valuation.ANY);
    }

    private Set<Word> explore(long start, Valuation values, Predicate<Set<Word>> isEnough) {
        waiting.push(new Arrival(new Place(start, 0), values));
        for (int steps = 0; !waiting.isEmpty(); steps++) {
            int known = results.size();
            step(waiting.pop());
            if (steps == MAX_STEPS) {
                results.add(Valuation.ANY);
            }
            if (steps == MAX_STEPS || (results.size() > known && isEnough.test(results))) {
                break;
            }
        }
        return results;
    }

    private void step(Arrival at) {
        Instruction instruction = graph.at(at.place().address());
        if (graph.isFatalCall(instruction)) {
            return;
        }
        CallRules calls = instruction.architecture().calls();
        int seen = at.place().seen();
        Optional<Boolean> isTaken = instruction.flow() == Instruction.Flow.CONDITIONAL_JUMP
                        && at.values().get(instruction.jumpTest().register()) instanceof Known(long tested, boolean _)
                ? Optional.of(instruction.jumpTest().isTakenWith(tested))
                : Optional.empty();
        Word ofCall = new Unknown(new Valuation.ResultOf(instruction.address()), 0);
        boolean isCall = graph.callAt(instruction).isPresent();
        if (graph.isExit(instruction) && isTaken.orElse(true) && seen == sightings.size()) {
            results.add(isCall ? ofCall : at.values().get(calls.result()));
        }
        List<Valuation> after = instruction.isCall() && isCall
                ? List.of(at.values()
                        .forgetting(changedByCall(instruction, at.values()))
                        .with(calls.result(), sightedAt(instruction.end(), seen).orElse(ofCall)))
                : instruction.effectOn(at.values());
        graph.successorsOf(instruction).stream()
                .filter(next -> graph.has(next)
                        && isTaken.map(taken -> next == (taken ? instruction.target() : instruction.end()))
                                .orElse(true))
                .forEach(next -> after.forEach(values -> arrive(next, seen, values)));
    }

    /** A compiler that knows the callee keeps values in the registers that the callee leaves alone, so a marked word is never given up. */
    private static List<Register> changedByCall(Instruction call, Valuation values) {
        Architecture architecture = call.architecture();
        return Stream.concat(
                        architecture.calls().arguments().stream()
                                .filter(register -> !values.get(register).isMarked()),
                        Stream.of(architecture.registers().flags()))
                .toList();
    }

    private Optional<Word> sightedAt(long address, int seen) {
        return seen < sightings.size() && sightings.get(seen).address() == address
                ? Optional.of(new Known(sightings.get(seen).result(), false))
                : Optional.empty();
    }

    private void arrive(long address, int seen, Valuation values) {
        if (watched.contains(address) && sightedAt(address, seen).isEmpty()) {
            return;
        }
        Place place = new Place(address, watched.contains(address) ? seen + 1 : seen);
        if (!graph.isJoin(address)) {
            waiting.push(new Arrival(place, values));
            return;
        }
        int earlier = visits.getOrDefault(place, 0);
        Arrival arrival = new Arrival(place, earlier < VISITS_BEFORE_WIDENING ? values : values.widened());
        if (!arrived.add(arrival)) {
            return;
        }
        visits.put(place, earlier + 1);
        if (earlier < MAX_VISITS) {
            waiting.push(arrival);
        } else {
            results.add(Valuation.ANY);
        }
    }
}
