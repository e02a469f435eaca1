/** What the running kernel contains and where: symbols, events, call sites, and the symbol file that tells GDB. */
@NullMarked
package tracegate.symbols;

import org.jspecify.annotations.NullMarked;
