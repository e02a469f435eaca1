/** Traces as files. */
@NullMarked
package tracegate.export;

import org.jspecify.annotations.NullMarked;
