/** What a program needs to know of the place that was hit: how to trap at a call site, and the interrupt context. */
@NullMarked
package tracegate.probe.site;

import org.jspecify.annotations.NullMarked;
