/** What a process has loaded, and where its code is. */
@NullMarked
package tracegate.process;

import org.jspecify.annotations.NullMarked;
