/** What is particular to x86-64: registers, the memory map, system call numbers and instructions. */
@NullMarked
package tracegate.arch.x86;

import org.jspecify.annotations.NullMarked;
