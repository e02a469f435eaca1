/** The model of C types that expressions are checked against. */
@NullMarked
package tracegate.types;

import org.jspecify.annotations.NullMarked;
