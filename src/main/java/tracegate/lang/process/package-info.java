/** The names in a process's own code. */
@NullMarked
package tracegate.lang.process;

import org.jspecify.annotations.NullMarked;
