/** Reads BTF, the description of its own types and functions that a kernel carries. */
@NullMarked
package tracegate.btf;

import org.jspecify.annotations.NullMarked;
