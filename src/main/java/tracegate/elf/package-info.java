/** Reading ELF files: sections, symbols, notes, relocations and unwinding tables. */
@NullMarked
package tracegate.elf;

import org.jspecify.annotations.NullMarked;
