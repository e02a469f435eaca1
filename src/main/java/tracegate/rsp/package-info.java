/** GDB's remote protocol: packets to values and back, with one handler for each feature. */
@NullMarked
package tracegate.rsp;

import org.jspecify.annotations.NullMarked;
