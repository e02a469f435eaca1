/** Finding where the error of a failed call was made, with probes that move as each failure shows the way. */
@NullMarked
package tracegate.plan.origin;

import org.jspecify.annotations.NullMarked;
