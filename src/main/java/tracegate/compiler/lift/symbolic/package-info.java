/** Values that are known only as computations, and their simplification. */
@NullMarked
package tracegate.compiler.lift.symbolic;

import org.jspecify.annotations.NullMarked;
