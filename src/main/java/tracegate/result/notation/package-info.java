/** How values read for people: flags, errors, times, and what a system call's pointers lead to. */
@NullMarked
package tracegate.result.notation;

import org.jspecify.annotations.NullMarked;
