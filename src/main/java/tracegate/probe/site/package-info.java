/** How a program gets the registers at an event's call site. */
@NullMarked
package tracegate.probe.site;

import org.jspecify.annotations.NullMarked;
