/** Whose hits are traced, as a test inside the kernel. */
@NullMarked
package tracegate.engine.scope;

import org.jspecify.annotations.NullMarked;
