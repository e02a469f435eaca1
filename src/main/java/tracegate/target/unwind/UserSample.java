package tracegate.target.unwind;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import tracegate.arch.Register;

/**
 * What a hit keeps of a thread's state in user space.
 *
 * @param time on CLOCK_MONOTONIC, in ns; 0 if it is not known
 * @param registers the program counter, the stack pointer and those that a call preserves
 * @param stack a copy from the stack pointer up, between its position and its limit; it may be short or empty
 * @param framePointerChain the kernel's own walk, innermost first, which is garbage beyond code with no frame pointer
 */
public record UserSample(
        int process, long time, Map<Register, Long> registers, ByteBuffer stack, List<Long> framePointerChain) {}
