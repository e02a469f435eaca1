/** User stacks: what each process had mapped and when, unwinding a copy of a stack, and naming its frames. */
@NullMarked
package tracegate.target.unwind;

import org.jspecify.annotations.NullMarked;
