/** From a request to its probes at all their locations. Planning changes nothing, and needs no root. */
@NullMarked
package tracegate.plan;

import org.jspecify.annotations.NullMarked;
