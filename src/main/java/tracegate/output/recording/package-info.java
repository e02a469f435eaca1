/** Writes a run to one file, and reads it back with no need for root or for the kernel that it came from. */
@NullMarked
package tracegate.output.recording;

import org.jspecify.annotations.NullMarked;
