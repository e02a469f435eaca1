/** The variables that DWARF describes, as terms. */
@NullMarked
package tracegate.compiler.lang.dwarf;

import org.jspecify.annotations.NullMarked;
