/** What the build runs. */
@NullMarked
package tracegate.dist;

import org.jspecify.annotations.NullMarked;
