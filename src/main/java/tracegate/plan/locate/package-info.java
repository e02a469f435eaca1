/** From a place as it is typed to addresses, and from an address to the names in scope there. */
@NullMarked
package tracegate.plan.locate;

import org.jspecify.annotations.NullMarked;
