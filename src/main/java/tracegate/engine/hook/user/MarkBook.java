package tracegate.engine.hook.user;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Doorbell;
import tracegate.platform.bpf.Link;
import tracegate.platform.support.Failure;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.MapLayout;

/**
 * What all the {@link CallMarks} of one file or process share: their maps, and the one thread that hears of new callers.
 * These exist only while some function is marked.
 */
public final class MarkBook {
    static final String MARKS = "marks";
    static final String COUNTS = "mark_counts";
    static final String CALLERS = "known_callers";
    static final String NEW_CALLERS = "callers";

    /** Where the return address is on the stack, what it is, the process, and the function's number. */
    static final int MARK_SIZE = 3 * Long.BYTES;

    /** A return address, and the function's number. */
    static final int CALLER_SIZE = 2 * Long.BYTES;

    private static final int MAX_CALLS = 1 << 17;
    private static final int MAX_CALLERS = 1 << 16;
    private static final int MAX_FUNCTIONS = 2 * ControlLayout.MAX_PROBES;

    private record Maps(BpfMap marks, BpfMap counts, BpfMap callers, Doorbell doorbell) {}

    private final Map<Long, LongConsumer> listeners = new ConcurrentHashMap<>();
    private volatile @Nullable Maps maps;
    private int functions;
    private int inUse;

    /** Gives a function its number, which is valid until it has been given back with {@link #leave}. */
    synchronized int enter() {
        if (functions == MAX_FUNCTIONS) {
            throw new Failure(
                    "the returns of more than " + MAX_FUNCTIONS + " functions would have to be told apart",
                    "narrow the pattern");
        }
        if (maps == null) {
            maps = new Maps(
                    BpfMap.hash(MARKS, MARK_SIZE, Long.BYTES, MAX_CALLS),
                    BpfMap.sharedMemory(COUNTS, MAX_FUNCTIONS * MapLayout.CACHE_LINE),
                    BpfMap.hash(CALLERS, CALLER_SIZE, Long.BYTES, MAX_CALLERS),
                    new Doorbell(NEW_CALLERS, this::announce));
        }
        inUse++;
        return functions++;
    }

    synchronized void leave() {
        if (--inUse == 0) {
            Maps last = requireNonNull(maps);
            maps = null;
            functions = 0;
            last.doorbell().close();
            List.of(last.marks(), last.counts(), last.callers()).forEach(BpfMap::close);
        }
    }

    /** Takes no lock, since the doorbell's thread asks while {@link #leave} may be waiting for that thread. */
    List<BpfMap> maps() {
        Maps open = requireNonNull(maps);
        return List.of(
                open.marks(), open.counts(), open.callers(), open.doorbell().map());
    }

    static int countsOf(int function) {
        return function * MapLayout.CACHE_LINE;
    }

    long count(int function, int counter) {
        return requireNonNull(maps).counts().memory().get(JAVA_LONG, (long) countsOf(function) + counter);
    }

    /** The listener is given each return address that the function's calls have for the first time, until the link is closed. */
    Link listen(int function, LongConsumer listener) {
        listeners.put((long) function, listener);
        return () -> listeners.remove((long) function, listener);
    }

    private void announce(MemorySegment caller) {
        LongConsumer listener = listeners.get(caller.get(JAVA_LONG, Long.BYTES));
        if (listener != null) {
            listener.accept(caller.get(JAVA_LONG, 0));
        }
    }
}
