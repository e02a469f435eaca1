package tracegate.output.export;

import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import org.jspecify.annotations.Nullable;
import tracegate.result.data.Datum;
import tracegate.result.tables.Table;
import tracegate.result.values.Gloss;
import tracegate.result.values.Hit;
import tracegate.target.kernel.NumberedCall;

/** Joins each thread's hits of {@code $_call} into whole calls, and passes all else on as it is. */
public final class CallJoiner implements HitWriter {
    private static final long PATIENCE_NANOS = 1_000_000_000;

    private final CallWriter next;

    /** By thread, the entries that wait for their exits, oldest first. */
    private final SequencedMap<Integer, Hit> open = new LinkedHashMap<>();

    /** By thread, the entries that have been shown as unfinished. */
    private final Map<Integer, Hit> overdue = new HashMap<>();

    /** A writer that has a form for a whole call. */
    public interface CallWriter extends HitWriter {
        void write(JoinedCall call) throws IOException;
    }

    public CallJoiner(CallWriter next) {
        this.next = next;
    }

    @Override
    public void write(Hit hit) throws IOException {
        advance(hit.frame().time());
        Gloss mark = hit.schema().columns().isEmpty()
                ? null
                : hit.schema().columns().getFirst().gloss().orElse(null);
        if (Gloss.CALL_ENTRY.equals(mark)) {
            enter(hit);
        } else if (Gloss.CALL_EXIT.equals(mark)) {
            leave(hit);
        } else {
            next.write(hit);
        }
    }

    private void enter(Hit entry) throws IOException {
        int thread = entry.frame().thread();
        overdue.remove(thread);
        abandon(open.remove(thread));
        if (NumberedCall.WITHOUT_EXIT.contains(JoinedCall.nameOf(entry))) {
            abandon(entry);
        } else {
            open.put(thread, new Hit(entry.schema(), entry.frame().copy(), entry.comm(), entry.values()));
        }
    }

    private void leave(Hit exit) throws IOException {
        Hit recent = open.remove(exit.frame().thread());
        Hit entry = recent != null ? recent : overdue.remove(exit.frame().thread());
        String name = JoinedCall.nameOf(exit);
        if (entry != null
                && JoinedCall.nameOf(entry).equals(name)
                && (name.startsWith("execve") || haveSameArguments(entry, exit))) {
            next.write(new JoinedCall(
                    List.of(entry, exit), recent != null ? JoinedCall.State.RETURNED : JoinedCall.State.RESUMED));
            return;
        }
        abandon(recent);
        JoinedCall alone = new JoinedCall(List.of(exit), JoinedCall.State.RETURNED);
        boolean isNewChild = NumberedCall.FORKING.contains(name)
                && alone.result().map(JoinedCall.Value::datum).orElse(null) instanceof Datum.Int result
                && result.value() == 0;
        if (!isNewChild) {
            next.write(alone);
        }
    }

    /** After lost frames, a thread's next exit may be that of a later call. */
    private static boolean haveSameArguments(Hit entry, Hit exit) {
        List<String> names = entry.schema().keys();
        for (int i = 1; i < Math.min(names.size(), exit.values().size()); i++) {
            Datum before = entry.values().get(i);
            if ((before instanceof Datum.Int || before instanceof Datum.Pointer)
                    && names.get(i).equals(exit.schema().keys().get(i))
                    && !before.equals(exit.values().get(i))) {
                return false;
            }
        }
        return true;
    }

    private void abandon(@Nullable Hit entry) throws IOException {
        if (entry != null) {
            next.write(new JoinedCall(List.of(entry), JoinedCall.State.WITHOUT_RESULT));
        }
    }

    @Override
    public void advance(long now) throws IOException {
        while (!open.isEmpty()
                && now - PATIENCE_NANOS >= open.firstEntry().getValue().frame().time()) {
            Hit entry = open.pollFirstEntry().getValue();
            overdue.put(entry.frame().thread(), entry);
            // After an execve the thread may have another id, or a name that a filter no longer takes.
            boolean mayHaveEnded = JoinedCall.nameOf(entry).startsWith("execve");
            next.write(new JoinedCall(
                    List.of(entry), mayHaveEnded ? JoinedCall.State.WITHOUT_RESULT : JoinedCall.State.UNFINISHED));
        }
    }

    @Override
    public void write(Table table) throws IOException {
        next.write(table);
    }

    @Override
    public void flush() throws IOException {
        next.flush();
    }

    @Override
    public void finish() throws IOException {
        advance(Long.MAX_VALUE);
        next.finish();
    }
}
