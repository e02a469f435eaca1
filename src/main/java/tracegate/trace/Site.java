package tracegate.trace;

import java.util.Optional;
import tracegate.kernel.Event;
import tracegate.locate.Location;

/**
 * One location of a probe.
 *
 * @param title how output names it, and what {@code probe} stands for
 * @param event the one that it is, or is a call site of
 */
record Site(String title, Location location, Kind kind, Optional<Event> event) {
    enum Kind {
        NAMED,
        MATCH,
        SAMPLE
    }
}
