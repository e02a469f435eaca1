/** GDB's remote protocol and trace file: packets to values and back, with one handler for each feature. */
@NullMarked
package tracegate.gdb.rsp;

import org.jspecify.annotations.NullMarked;
