/** What arm64's instructions do to symbolic values. */
@NullMarked
package tracegate.compiler.lift.arm64;

import org.jspecify.annotations.NullMarked;
