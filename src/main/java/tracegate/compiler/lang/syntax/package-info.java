/** The text of a C expression to a tree. */
@NullMarked
package tracegate.compiler.lang.syntax;

import org.jspecify.annotations.NullMarked;
