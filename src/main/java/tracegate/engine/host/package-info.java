/** The running kernel as probes need it: its memory, and what it allows. */
@NullMarked
package tracegate.engine.host;

import org.jspecify.annotations.NullMarked;
