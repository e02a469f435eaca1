/** The optimiser. {@link tracegate.compiler.passes.Optimiser} lists the passes in order. */
@NullMarked
package tracegate.compiler.passes;

import org.jspecify.annotations.NullMarked;
