/** The commands, and launching GDB. */
@NullMarked
package tracegate.cli;

import org.jspecify.annotations.NullMarked;
