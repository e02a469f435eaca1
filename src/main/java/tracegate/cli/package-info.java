/** Options and commands. */
@NullMarked
package tracegate.cli;

import org.jspecify.annotations.NullMarked;
