/** The mangled names of C++ and Rust. */
@NullMarked
package tracegate.target.names;

import org.jspecify.annotations.NullMarked;
