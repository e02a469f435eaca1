/** Traces as files. */
@NullMarked
package tracegate.output.export;

import org.jspecify.annotations.NullMarked;
