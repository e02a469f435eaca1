/** The hooks for the events of single system calls. */
@NullMarked
package tracegate.engine.hook.calls;

import org.jspecify.annotations.NullMarked;
