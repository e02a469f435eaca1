/** Checked expressions to the IR. */
@NullMarked
package tracegate.compiler.lang.lower;

import org.jspecify.annotations.NullMarked;
