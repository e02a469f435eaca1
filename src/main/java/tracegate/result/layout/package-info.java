/** What the compiler and the readers agree on: rings, frames, registers and reserved addresses. */
@NullMarked
package tracegate.result.layout;

import org.jspecify.annotations.NullMarked;
