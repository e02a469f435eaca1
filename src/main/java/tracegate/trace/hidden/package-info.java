/** Compiles a one-liner's expressions with a GDB that the user does not see. */
@NullMarked
package tracegate.trace.hidden;

import org.jspecify.annotations.NullMarked;
