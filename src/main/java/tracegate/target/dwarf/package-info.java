/** Reads DWARF through libdw: functions and their inlined copies, lines, scopes, locations and types. */
@NullMarked
package tracegate.target.dwarf;

import org.jspecify.annotations.NullMarked;
