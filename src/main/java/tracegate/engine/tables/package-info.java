/** A run's tables, which the kernel or the frames fill. */
@NullMarked
package tracegate.engine.tables;

import org.jspecify.annotations.NullMarked;
