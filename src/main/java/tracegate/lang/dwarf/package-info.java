/** The variables that DWARF describes, as terms. */
@NullMarked
package tracegate.lang.dwarf;

import org.jspecify.annotations.NullMarked;
