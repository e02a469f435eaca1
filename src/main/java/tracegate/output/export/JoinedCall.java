package tracegate.output.export;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.result.data.Datum;
import tracegate.result.values.Column;
import tracegate.result.values.Gloss;
import tracegate.result.values.Hit;

/**
 * A system call, from the hits of {@code $_call} at its entry and its exit.
 *
 * @param hits those of the two that there are, in order
 */
public record JoinedCall(List<Hit> hits, State state) {
    private static final String RESULT = "ret";
    private static final String ELAPSED = "elapsed";

    public enum State {
        RETURNED,

        /** The call has returned after it was shown as {@link #UNFINISHED}. */
        RESUMED,
        UNFINISHED,

        /** The call has no exit, or none was seen before its thread's next call. */
        WITHOUT_RESULT
    }

    /** One column of one hit. */
    public record Value(Hit hit, int index) {
        Column column() {
            return hit.schema().columns().get(index);
        }

        Datum datum() {
            return hit.values().get(index);
        }
    }

    static String nameOf(Hit hit) {
        return hit.values().getFirst() instanceof Datum.Label(String name) ? name : "";
    }

    /** Each argument is the entry's, unless the call has filled the memory that the argument points to. */
    List<Value> arguments() {
        Hit first = hits.getFirst();
        List<Value> arguments = new ArrayList<>(first.values().size());
        for (int i = 1; i < first.values().size(); i++) {
            String name = first.schema().keys().get(i);
            if (!name.equals(RESULT) && !name.equals(ELAPSED)) {
                arguments.add(atExit(name).filter(JoinedCall::isOutput).orElse(new Value(first, i)));
            }
        }
        return arguments;
    }

    private static boolean isOutput(Value value) {
        return value.column().gloss().filter(Gloss::isOutput).isPresent();
    }

    Optional<Value> result() {
        return atExit(RESULT);
    }

    private Optional<Value> atExit(String name) {
        int index = state == State.RETURNED || state == State.RESUMED
                ? hits.getLast().schema().keys().indexOf(name)
                : -1;
        return index < 0 ? Optional.empty() : Optional.of(new Value(hits.getLast(), index));
    }

    /** Empty if the entry was not seen. */
    OptionalLong elapsed() {
        if (hits.size() > 1 && hits.getFirst().frame().time() != 0) {
            return OptionalLong.of(
                    hits.getLast().frame().time() - hits.getFirst().frame().time());
        }
        return atExit(ELAPSED).map(Value::datum).orElse(null) instanceof Datum.Int nanos && nanos.value() > 0
                ? OptionalLong.of(nanos.value())
                : OptionalLong.empty();
    }
}
