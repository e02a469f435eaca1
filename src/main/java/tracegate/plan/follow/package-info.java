/** Following one call through its function: probes on the instructions inside it, and what their frames add up to. */
@NullMarked
package tracegate.plan.follow;

import org.jspecify.annotations.NullMarked;
