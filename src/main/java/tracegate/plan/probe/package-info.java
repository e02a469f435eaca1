/** What the engine is asked to attach, whichever front end asks. */
@NullMarked
package tracegate.plan.probe;

import org.jspecify.annotations.NullMarked;
