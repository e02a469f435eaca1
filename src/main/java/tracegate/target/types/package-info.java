/** The model of C types that expressions are checked against. */
@NullMarked
package tracegate.target.types;

import org.jspecify.annotations.NullMarked;
