/** Turns a tracepoint's bytecode into one eBPF program. Start at {@link tracegate.compiler.TracepointCompiler}. */
@NullMarked
package tracegate.compiler;

import org.jspecify.annotations.NullMarked;
