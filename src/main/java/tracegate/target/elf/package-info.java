/** Reading ELF files: sections, symbols, notes, relocations and unwinding tables. */
@NullMarked
package tracegate.target.elf;

import org.jspecify.annotations.NullMarked;
