/** What the build runs. */
@NullMarked
package tracegate.cli.dist;

import org.jspecify.annotations.NullMarked;
