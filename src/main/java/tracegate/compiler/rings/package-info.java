/** Emits the writer's side of a ring. */
@NullMarked
package tracegate.compiler.rings;

import org.jspecify.annotations.NullMarked;
