/** The list of architectures. */
@NullMarked
package tracegate.arch.known;

import org.jspecify.annotations.NullMarked;
