/** GDB's bytecode: decoding, verification, the interpreter that defines its meaning, and its two translations. */
@NullMarked
package tracegate.compiler.bytecode;

import org.jspecify.annotations.NullMarked;
