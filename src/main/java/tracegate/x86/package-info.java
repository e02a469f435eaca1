/** x86-64 machine code: what an instruction does, and what the kernel's probes do to it. */
@NullMarked
package tracegate.x86;

import org.jspecify.annotations.NullMarked;
