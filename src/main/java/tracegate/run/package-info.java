/** One run in the kernel: its probes, variables, counters and drain thread. */
@NullMarked
package tracegate.run;

import org.jspecify.annotations.NullMarked;
