/** A one-liner's run, from its plan to its output and its report. */
@NullMarked
package tracegate.cli.trace;

import org.jspecify.annotations.NullMarked;
