/** Taking frames from the kernel's rings, and carrying them to the output's thread. */
@NullMarked
package tracegate.engine.rings;

import org.jspecify.annotations.NullMarked;
