/** eBPF instructions, maps, programs and links. */
@NullMarked
package tracegate.bpf;

import org.jspecify.annotations.NullMarked;
