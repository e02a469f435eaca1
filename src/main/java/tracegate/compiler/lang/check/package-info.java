/** C's types and conversions: a tree to a computation on plain numbers. */
@NullMarked
package tracegate.compiler.lang.check;

import org.jspecify.annotations.NullMarked;
