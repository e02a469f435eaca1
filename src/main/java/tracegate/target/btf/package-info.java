/** Reads BTF, the description of its own types and functions that a kernel carries. */
@NullMarked
package tracegate.target.btf;

import org.jspecify.annotations.NullMarked;
