package tracegate.engine.hook.calls;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.target.kernel.NumberedCall;

/**
 * The {@link Dispatcher}s of one run. Each holds one program for a call, so a call with several takes several dispatchers. The
 * kernel runs those in the order in which they were attached.
 */
public final class Switchboard {
    private final Host host;
    private final List<Dispatcher> atEntry = new ArrayList<>();
    private final List<Dispatcher> atExit = new ArrayList<>();

    public Switchboard(Host host) {
        this.host = host;
    }

    /** Has the program run after all those that the call has there already. */
    synchronized Link connect(
            Program program, ProgramKind kind, NumberedCall call, boolean isEntry, boolean isFinisher) {
        List<Dispatcher> all = isEntry ? atEntry : atExit;
        Dispatcher dispatcher = dispatcherFor(call, kind, all);
        try {
            dispatcher.add(call, program, isFinisher);
        } finally {
            closeIfIdle(dispatcher, all);
        }
        return Link.counting(List.of(() -> disconnect(call, dispatcher, all)), () -> skippedHits(call, dispatcher));
    }

    private Dispatcher dispatcherFor(NumberedCall call, ProgramKind kind, List<Dispatcher> all) {
        Optional<Dispatcher> free = all.reversed().stream()
                .takeWhile(dispatcher -> !dispatcher.serves(call))
                .filter(dispatcher -> dispatcher.kind().equals(kind))
                .reduce((_, earlier) -> earlier);
        if (free.isEmpty()) {
            all.add(new Dispatcher(host, kind));
        }
        return free.orElseGet(all::getLast);
    }

    private synchronized long skippedHits(NumberedCall call, Dispatcher dispatcher) {
        return dispatcher.skippedHitsOf(call);
    }

    private synchronized void disconnect(NumberedCall call, Dispatcher dispatcher, List<Dispatcher> all) {
        dispatcher.remove(call);
        closeIfIdle(dispatcher, all);
    }

    private static void closeIfIdle(Dispatcher dispatcher, List<Dispatcher> all) {
        if (dispatcher.isIdle()) {
            all.remove(dispatcher);
            dispatcher.close();
        }
    }
}
