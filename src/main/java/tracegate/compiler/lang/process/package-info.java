/** The names in a process's own code. */
@NullMarked
package tracegate.compiler.lang.process;

import org.jspecify.annotations.NullMarked;
