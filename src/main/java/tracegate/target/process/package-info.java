/** What a process has loaded, and where its code is. */
@NullMarked
package tracegate.target.process;

import org.jspecify.annotations.NullMarked;
