/** What Tracegate needs to know of a processor, and the analyses of code that rest on that. */
@NullMarked
package tracegate.arch;

import org.jspecify.annotations.NullMarked;
