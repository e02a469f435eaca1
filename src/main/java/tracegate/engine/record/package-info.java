/** Pairs a hit with its event's record, and gates perf: both need a second program on the event. */
@NullMarked
package tracegate.engine.record;

import org.jspecify.annotations.NullMarked;
