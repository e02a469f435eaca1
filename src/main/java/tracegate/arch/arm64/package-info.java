/** What is particular to arm64: its registers, its instructions, and Linux's ways on it. */
@NullMarked
package tracegate.arch.arm64;

import org.jspecify.annotations.NullMarked;
