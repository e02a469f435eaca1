/** The generated ELF and DWARF file that describes the running kernel to GDB. */
@NullMarked
package tracegate.gdb.symfile;

import org.jspecify.annotations.NullMarked;
