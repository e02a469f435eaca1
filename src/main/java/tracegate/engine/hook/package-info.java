/** The ways of running a program at an event or an address. */
@NullMarked
package tracegate.engine.hook;

import org.jspecify.annotations.NullMarked;
