/** Errors, byte parsing and safe text: what every other package needs. */
@NullMarked
package tracegate.platform.support;

import org.jspecify.annotations.NullMarked;
