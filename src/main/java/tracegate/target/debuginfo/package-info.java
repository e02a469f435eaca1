/** Where debug files come from: a debuginfod server, a compressed file, or a distribution's package. */
@NullMarked
package tracegate.target.debuginfo;

import org.jspecify.annotations.NullMarked;
