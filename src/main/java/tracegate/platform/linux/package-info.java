/** The only native calls: system calls and C libraries, and what /proc and /sys tell. */
@NullMarked
package tracegate.platform.linux;

import org.jspecify.annotations.NullMarked;
