/** Checked expressions to the IR. */
@NullMarked
package tracegate.lang.lower;

import org.jspecify.annotations.NullMarked;
