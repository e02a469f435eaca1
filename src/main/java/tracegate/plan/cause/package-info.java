/** Finding a cause: where a failed call's error was made, and which branches tell two groups of calls apart. */
@NullMarked
package tracegate.plan.cause;

import org.jspecify.annotations.NullMarked;
