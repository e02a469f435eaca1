/** The code in which probes go: the kernel's, a process's or a file's. */
@NullMarked
package tracegate.target.space;

import org.jspecify.annotations.NullMarked;
