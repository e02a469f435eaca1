/** Starting GDB with its symbols, and connecting it to a stub. */
@NullMarked
package tracegate.gdb.launch;

import org.jspecify.annotations.NullMarked;
