/** Installs scripts in an address space, on the best hooks that the kernel accepts. */
@NullMarked
package tracegate.engine.probe;

import org.jspecify.annotations.NullMarked;
