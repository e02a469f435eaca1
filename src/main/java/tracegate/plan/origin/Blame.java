package tracegate.plan.origin;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Set;
import java.util.function.Function;
import tracegate.arch.Endings;
import tracegate.arch.Valuation;
import tracegate.arch.Valuation.Known;
import tracegate.arch.Valuation.Unknown;
import tracegate.arch.Valuation.Word;
import tracegate.plan.origin.FailedCall.Made;

/**
 * Decides which of the calls that a function made is to blame for its failure. That is a call whose result it returns, or else one whose
 * failure left it no way to succeed. A call whose error it has handled is neither.
 */
record Blame(FailedCall caller, Function<Made, ResultShape> shapeOf) {
    private static final int MAX_EXAMINED = 32;

    sealed interface Verdict {}

    record Culprit(Made call) implements Verdict {}

    /** Whether the call is to blame depends on the way that its caller took afterwards. */
    record Doubt(Made call) implements Verdict {}

    record Itself() implements Verdict {}

    Verdict verdict() {
        List<Made> calls = caller.calls();
        if (!calls.isEmpty() && calls.getLast().site().isTail()) {
            return new Culprit(calls.getLast());
        }
        List<Made> failed = calls.reversed().stream()
                .filter(call -> shapeOf.apply(call).isFailure(call.result()))
                .limit(MAX_EXAMINED)
                .toList();
        for (Made call : failed) {
            List<Word> results = resultsAsSeen(call);
            if (results.stream().anyMatch(Word::isMarked)) {
                return results.stream().allMatch(Word::isMarked) ? new Culprit(call) : new Doubt(call);
            }
        }
        return failed.stream()
                .filter(this::forcedFailure)
                .findFirst()
                .<Verdict>map(Culprit::new)
                .orElseGet(Itself::new);
    }

    /** On the ways that agree with the later hits and with the function's result. */
    private List<Word> resultsAsSeen(Made call) {
        List<Lookout.Sight> sights = caller.sights();
        List<Endings.Sighting> later = sights.subList(call.own() + 1, sights.size()).stream()
                .map(sight -> new Endings.Sighting(sight.address(), sight.result()))
                .toList();
        return Endings.along(
                        caller.function().graph,
                        call.site().end(),
                        after(call, new Known(call.result(), true)),
                        caller.watched(),
                        later)
                .stream()
                .filter(result ->
                        !(result instanceof Known known) || caller.shape().areEqual(known.bits(), caller.result()))
                .toList();
    }

    private Valuation after(Made call, Word result) {
        return caller.sights()
                .get(call.own())
                .knowing(caller.result(), caller.shape())
                .with(HOST.calls().result(), result);
    }

    private boolean forcedFailure(Made call) {
        Set<Word> results = resultsGiven(call, call.result());
        return areFailures(results)
                && shapeOf.apply(call).successesFor(call.result()).stream()
                        .map(success -> resultsGiven(call, success))
                        .anyMatch(others -> !others.equals(results) && !areKnownFailures(others));
    }

    private Set<Word> resultsGiven(Made call, long result) {
        return Endings.from(
                caller.function().graph,
                call.site().end(),
                after(call, new Known(result, false)),
                some -> some.size() > 1 && !areKnownFailures(some));
    }

    /** A function that can only return one word, as from memory that the call has filled, returns its error so. */
    private boolean areFailures(Set<Word> results) {
        return areKnownFailures(results)
                || (results.size() == 1
                        && !results.contains(Valuation.ANY)
                        && results.iterator().next() instanceof Unknown(Object source, long _)
                        && !(source instanceof Valuation.ResultOf));
    }

    private boolean areKnownFailures(Set<Word> results) {
        // Zero is a success in a function that has failed with an error's number.
        boolean isNumber =
                caller.shape().valueOf(caller.result()) != 0 && caller.shape().bits() == 0;
        return !results.isEmpty()
                && results.stream()
                        .allMatch(result -> result instanceof Known(long bits, boolean _)
                                && caller.shape().isFailure(bits)
                                && !(isNumber && bits == 0));
    }
}
