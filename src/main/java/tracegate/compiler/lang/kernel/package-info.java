/** The names that an expression can use in the kernel. */
@NullMarked
package tracegate.compiler.lang.kernel;

import org.jspecify.annotations.NullMarked;
