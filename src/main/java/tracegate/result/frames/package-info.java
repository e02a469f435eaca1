/** Frames on their way from the rings to whoever keeps them, and what one frame holds. */
@NullMarked
package tracegate.result.frames;

import org.jspecify.annotations.NullMarked;
