/** Hooks in a process's own code, placed so that the process computes what it would without them. */
@NullMarked
package tracegate.engine.hook.user;

import org.jspecify.annotations.NullMarked;
