/** eBPF instructions, maps, programs and links. */
@NullMarked
package tracegate.platform.bpf;

import org.jspecify.annotations.NullMarked;
