/** What a stub keeps between GDB's requests, for a live run or a recording. */
@NullMarked
package tracegate.gdb.session;

import org.jspecify.annotations.NullMarked;
