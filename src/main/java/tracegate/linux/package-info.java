/** The only native calls: system calls, descriptors and mappings. */
@NullMarked
package tracegate.linux;

import org.jspecify.annotations.NullMarked;
