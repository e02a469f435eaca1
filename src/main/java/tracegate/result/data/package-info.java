/** Values with their types, as they are read from bytes. */
@NullMarked
package tracegate.result.data;

import org.jspecify.annotations.NullMarked;
