/** Hooks in a process's own code, placed so that the process computes what it would without them. */
@NullMarked
package tracegate.probe.hook.user;

import org.jspecify.annotations.NullMarked;
