/** One tracing run: definitions, variables, status and losses. */
@NullMarked
package tracegate.run;

import org.jspecify.annotations.NullMarked;
