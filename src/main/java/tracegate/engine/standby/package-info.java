/** Copies of a program that take the hits at which the kernel skips it. */
@NullMarked
package tracegate.engine.standby;

import org.jspecify.annotations.NullMarked;
