package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.target.unwind.CallRegisters.PC;
import static tracegate.target.unwind.CallRegisters.SP;
import static tracegate.target.unwind.CallRegisters.UNKNOWN;

import java.util.List;
import tracegate.target.dwarf.CallFrame;
import tracegate.target.dwarf.Operation;

/** The rule that a file's call frame information gives. */
record DwarfRule(Formula frameAddress, List<Saved> saved, boolean isSignal) implements Rule {
    /** The formula gives the caller's value of the register, or the address of that value. */
    record Saved(int register, Formula formula, boolean isAddress) {
        static Saved of(int register, List<Operation> rule) {
            boolean isValue = !rule.isEmpty()
                    && (rule.getLast() instanceof Operation.OnStack || rule.getLast() instanceof Operation.InRegister);
            return new Saved(register, Formula.of(rule), !isValue);
        }

        long valueIn(CallRegisters frame, long frameAddress) {
            long result = formula.valueIn(frame, frameAddress);
            if (!isAddress) {
                return result;
            }
            // In an epilogue the rule still names the slot of a register that has been popped.
            boolean isPopped = register != PC
                    && result < frame.get(SP)
                    && result >= frame.get(SP) - HOST.calls().redZone();
            return isPopped ? frame.get(register) : frame.memory().word(result);
        }
    }

    static Rule of(CallFrame rules) {
        if (!rules.saved().containsKey(PC)) {
            return OUTERMOST;
        }
        return new DwarfRule(
                Formula.of(rules.address()),
                rules.saved().entrySet().stream()
                        .map(rule -> Saved.of(rule.getKey(), rule.getValue()))
                        .toList(),
                rules.isSignal());
    }

    /** A function that has saved the frame pointer points the register at that slot. */
    private long addressByFramePointer(CallRegisters frame) {
        return saved.stream()
                .filter(rule -> rule.register() == CallRegisters.FP
                        && rule.isAddress()
                        && frame.get(CallRegisters.FP) != UNKNOWN)
                .mapToLong(rule -> frame.get(CallRegisters.FP) - rule.formula().valueIn(frame, 0))
                .findFirst()
                .orElse(UNKNOWN);
    }

    @Override
    public CallRegisters callerOf(CallRegisters frame) {
        long address = frame.isStackGuessed() ? addressByFramePointer(frame) : frameAddress.valueIn(frame, UNKNOWN);
        // Only a signal's handler can be on another stack than its caller. vfork holds its return address in a
        // register, and has no frame.
        long lowest = frame.get(SP) + (frame.isInterrupted() ? 0 : 1);
        if (address == UNKNOWN || (address < lowest && !isSignal)) {
            return frame.unknownCaller();
        }
        CallRegisters caller = frame.caller(isSignal).set(SP, address);
        for (Saved register : saved) {
            caller.set(register.register(), register.valueIn(frame, address));
        }
        // A call through a null pointer has callers, although they are not known.
        return isSignal && caller.pc() == CallRegisters.NO_CALLER ? frame.unknownCaller() : caller;
    }
}
