/** Whose hits are traced, as a test inside the kernel. */
@NullMarked
package tracegate.probe.scope;

import org.jspecify.annotations.NullMarked;
