/** Supplies programs with the tables that they unwind by, and keeps the stacks that they have numbered. */
@NullMarked
package tracegate.engine.stacks;

import org.jspecify.annotations.NullMarked;
