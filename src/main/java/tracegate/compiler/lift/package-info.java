/** How the kernel fills an event's record, found by following its machine code. */
@NullMarked
package tracegate.compiler.lift;

import org.jspecify.annotations.NullMarked;
