/** Turns frames into typed values, with the types and bytecode that GDB gave for each expression. */
@NullMarked
package tracegate.values;

import org.jspecify.annotations.NullMarked;
