/** Files of a one-liner's arguments. */
@NullMarked
package tracegate.plan.recipe;

import org.jspecify.annotations.NullMarked;
