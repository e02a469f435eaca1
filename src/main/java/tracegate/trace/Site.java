package tracegate.trace;

import java.util.Optional;
import tracegate.kernel.Event;
import tracegate.lang.check.Typed;
import tracegate.locate.Location;

/**
 * One location of a probe.
 *
 * @param title how output names it, and what {@code probe} stands for
 * @param event the one that it is, or is a call site of
 * @param watched the memory whose writes are its hits
 */
record Site(String title, Location location, Kind kind, Optional<Event> event, Optional<Typed> watched) {
    Site(String title, Location location, Kind kind, Optional<Event> event) {
        this(title, location, kind, event, Optional.empty());
    }

    enum Kind {
        NAMED,
        MATCH,
        /** It interrupts any code, as a watchpoint does too. */
        SAMPLE
    }
}
