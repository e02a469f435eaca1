/** eBPF over any number of virtual registers, and the allocator that fits it into eleven real ones. */
@NullMarked
package tracegate.compiler.machine;

import org.jspecify.annotations.NullMarked;
