/** Turns a script into eBPF. It knows no front end: a script says what it needs, and lowers itself. */
@NullMarked
package tracegate.compiler.backend;

import org.jspecify.annotations.NullMarked;
