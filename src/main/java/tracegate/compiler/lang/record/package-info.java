/** The fields of a lifted record, as terms. */
@NullMarked
package tracegate.compiler.lang.record;

import org.jspecify.annotations.NullMarked;
