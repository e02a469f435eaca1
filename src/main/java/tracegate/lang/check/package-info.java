/** C's types and conversions: a tree to a computation on plain numbers. */
@NullMarked
package tracegate.lang.check;

import org.jspecify.annotations.NullMarked;
