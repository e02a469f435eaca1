/** Second programs on an event's perf tracepoint, which alone sees the event's record and can hide a hit from perf. */
@NullMarked
package tracegate.probe.companion;

import org.jspecify.annotations.NullMarked;
