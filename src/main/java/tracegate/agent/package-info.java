/** GDB's agent bytecode: decoding, verification and a reference interpreter. */
@NullMarked
package tracegate.agent;

import org.jspecify.annotations.NullMarked;
