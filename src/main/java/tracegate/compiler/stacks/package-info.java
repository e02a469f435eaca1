/** Emits the code that unwinds a stack and gives it a number. */
@NullMarked
package tracegate.compiler.stacks;

import org.jspecify.annotations.NullMarked;
