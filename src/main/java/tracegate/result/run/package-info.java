/** How a run went: its counts, its losses and why it stopped. */
@NullMarked
package tracegate.result.run;

import org.jspecify.annotations.NullMarked;
