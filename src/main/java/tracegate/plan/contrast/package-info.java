/** Counting which branches each of two groups of calls takes, and ranking the branches that tell them apart. */
@NullMarked
package tracegate.plan.contrast;

import org.jspecify.annotations.NullMarked;
