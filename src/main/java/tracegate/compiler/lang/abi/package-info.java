/** Where the calling convention puts values. */
@NullMarked
package tracegate.compiler.lang.abi;

import org.jspecify.annotations.NullMarked;
