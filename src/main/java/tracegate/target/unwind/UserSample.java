package tracegate.target.unwind;

import java.nio.ByteBuffer;
import java.util.Map;
import tracegate.arch.Register;

/**
 * A thread's state in user space, from which this process unwinds its stack.
 *
 * @param time on CLOCK_MONOTONIC, in ns; 0 if it is not known
 * @param registers the program counter, the stack pointer and whichever others are known
 * @param isReturn whether the program counter is a return address, and not the next instruction to run
 * @param stack a copy from the stack pointer up, between its position and its limit; it may be short or empty
 */
public record UserSample(int process, long time, Map<Register, Long> registers, boolean isReturn, ByteBuffer stack) {}
