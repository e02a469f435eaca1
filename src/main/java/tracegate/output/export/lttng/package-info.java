/** A CTF trace with the names and the meanings of lttng-modules 2.13, which LTTng's analyses and Trace Compass expect. */
@NullMarked
package tracegate.output.export.lttng;

import org.jspecify.annotations.NullMarked;
