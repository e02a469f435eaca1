package tracegate.engine.hook.user;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import java.util.Map;
import tracegate.arch.Formula;
import tracegate.arch.Register;
import tracegate.platform.bpf.AluOp;

/**
 * An instruction that stands in for a return that takes no uprobe, such as arm64's retaa.
 *
 * @param stillPushed the bytes of the function's frame that are on the stack there
 * @param condition 1 if the return follows, and 0 if a jump goes elsewhere
 * @param registers the values that some registers are going to have at the return
 */
record EarlyReturn(long address, int stillPushed, Formula condition, Map<Register, Formula> registers) {
    Formula valueOf(Register register) {
        return requireNonNull(registers.get(register));
    }

    /** For a jump that leads to a return whether or not it is taken. */
    EarlyReturn or(EarlyReturn other) {
        return new EarlyReturn(
                address,
                stillPushed,
                condition.alu(AluOp.OR, other.condition),
                registers.keySet().stream()
                        .collect(toMap(each -> each, each -> condition.choose(valueOf(each), other.valueOf(each)))));
    }
}
