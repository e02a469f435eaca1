package tracegate.target.dwarf;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.arch.StackDepth;

/**
 * How to find the caller's registers at one instruction.
 *
 * @param address computes the stack pointer as it was before the call
 * @param saved where the caller's value of each register is, by DWARF's number; the outermost frame has no return address
 * @param isSignal whether the kernel made this frame, so that the caller was interrupted and made no call
 */
public record CallFrame(List<Operation> address, Map<Integer, List<Operation>> saved, boolean isSignal) {
    /** Empty unless the stack pointer at the function's entry is at a fixed distance from a register. */
    public Optional<StackDepth.Anchor> anchor() {
        return address.size() == 1 && address.getFirst() instanceof Operation.FromRegister(int number, long offset)
                ? HOST.registers()
                        .inDwarf(number)
                        .map(register -> new StackDepth.Anchor(
                                register, offset - HOST.calls().pushedByCall()))
                : Optional.empty();
    }
}
