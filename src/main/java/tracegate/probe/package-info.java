/** Where programs run: the choice of hook, attachment, and scopes. */
@NullMarked
package tracegate.probe;

import org.jspecify.annotations.NullMarked;
