/** The same request on other machines, through the user's ssh or kubectl, and their results as one. */
@NullMarked
package tracegate.fleet;

import org.jspecify.annotations.NullMarked;
