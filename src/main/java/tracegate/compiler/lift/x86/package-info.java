/** What x86 instructions do to such values. */
@NullMarked
package tracegate.compiler.lift.x86;

import org.jspecify.annotations.NullMarked;
