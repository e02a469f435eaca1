/** A one-liner as values: its places, options and scope. */
@NullMarked
package tracegate.plan.request;

import org.jspecify.annotations.NullMarked;
