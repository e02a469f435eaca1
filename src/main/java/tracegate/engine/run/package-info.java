/** One run in the kernel: its probes, variables, counters and drain thread. */
@NullMarked
package tracegate.engine.run;

import org.jspecify.annotations.NullMarked;
