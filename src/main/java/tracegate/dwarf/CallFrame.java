package tracegate.dwarf;

import java.util.List;
import java.util.Map;

/**
 * How to find the caller's registers at one instruction.
 *
 * @param address computes the stack pointer as it was before the call
 * @param saved where the caller's value of each register is, by DWARF's number; the outermost frame has no return address
 * @param isSignal whether the kernel made this frame, so that the caller was interrupted and made no call
 */
public record CallFrame(List<Operation> address, Map<Integer, List<Operation>> saved, boolean isSignal) {}
