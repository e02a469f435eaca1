/** A one-liner: its plan, its supervision and its output. */
@NullMarked
package tracegate.trace;

import org.jspecify.annotations.NullMarked;
