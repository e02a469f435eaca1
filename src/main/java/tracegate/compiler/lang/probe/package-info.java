/** The names that a one-liner's probe adds to those of its place: its own name, and a call's result, time and arguments. */
@NullMarked
package tracegate.compiler.lang.probe;

import org.jspecify.annotations.NullMarked;
