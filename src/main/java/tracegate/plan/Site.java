package tracegate.plan;

import java.util.Optional;
import tracegate.compiler.lang.check.Typed;
import tracegate.plan.locate.Location;
import tracegate.plan.probe.Point;
import tracegate.target.kernel.Event;

/**
 * One location of a probe.
 *
 * @param title how output names it, and what {@code probe} stands for
 * @param location what decides the names that are in scope
 * @param isMatch whether a pattern chose it
 * @param event the one that it is, or is a call site of
 * @param watched the memory whose writes are its hits
 */
public record Site(
        String title, Point point, Location location, boolean isMatch, Optional<Event> event, Optional<Typed> watched) {
    /** Whether the site's hits interrupt any code, as samples and watchpoints do. */
    boolean isAnywhere() {
        return point instanceof Point.Samples || point instanceof Point.OnRequest || point instanceof Point.Writes;
    }
}
