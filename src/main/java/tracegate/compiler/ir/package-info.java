/** The intermediate representation: one acyclic graph in SSA form for a tracepoint's condition and actions. */
@NullMarked
package tracegate.compiler.ir;

import org.jspecify.annotations.NullMarked;
