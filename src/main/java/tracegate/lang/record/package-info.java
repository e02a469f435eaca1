/** The fields of a lifted record, as terms. */
@NullMarked
package tracegate.lang.record;

import org.jspecify.annotations.NullMarked;
