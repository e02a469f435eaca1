package tracegate.target.unwind;

import static tracegate.target.unwind.CallRegisters.UNKNOWN;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.LongBinaryOperator;
import tracegate.target.dwarf.Operation;
import tracegate.target.dwarf.Operation.Plain;

/** A DWARF expression of an unwinding rule, ready to be computed many times. */
@FunctionalInterface
interface Formula {
    Formula UNSUPPORTED = (_, _) -> UNKNOWN;

    /** Real ones have about ten. */
    int MAX_OPERATIONS = 32;

    long valueIn(CallRegisters frame, long frameAddress);

    static Formula of(List<Operation> operations) {
        if (operations.size() > MAX_OPERATIONS) {
            return UNSUPPORTED;
        }
        List<Formula> stack = new ArrayList<>();
        for (Operation operation : operations) {
            stack.add(
                    switch (operation) {
                        case Operation.Constant(long value) -> (_, _) -> value;
                        case Operation.FrameAddress() -> (_, frameAddress) -> frameAddress;
                        case Operation.InRegister(int register) -> (frame, _) -> frame.get(register);
                        case Operation.FromRegister(int register, long offset) ->
                            (frame, _) -> frame.get(register) == UNKNOWN ? UNKNOWN : frame.get(register) + offset;
                        case Operation.OnStack() -> pop(stack);
                        case Operation.Dereference(int size) when size == Long.BYTES -> wordAt(pop(stack));
                        case Plain(int code) -> binary(code, stack);
                        default -> UNSUPPORTED;
                    });
            if (stack.contains(UNSUPPORTED)) {
                return UNSUPPORTED;
            }
        }
        return pop(stack);
    }

    private static Formula pop(List<Formula> stack) {
        return stack.isEmpty() ? UNSUPPORTED : stack.removeLast();
    }

    private static Formula wordAt(Formula address) {
        return (frame, frameAddress) -> frame.memory().word(address.valueIn(frame, frameAddress));
    }

    private static Formula binary(int code, List<Formula> stack) {
        Formula right = pop(stack);
        Formula left = pop(stack);
        return operator(code)
                .<Formula>map(operator -> (frame, frameAddress) -> {
                    long a = left.valueIn(frame, frameAddress);
                    long b = right.valueIn(frame, frameAddress);
                    return a == UNKNOWN || b == UNKNOWN ? UNKNOWN : operator.applyAsLong(a, b);
                })
                .orElse(UNSUPPORTED);
    }

    /** Those that linkers use for a PLT, and compilers and assembly code for a realigned stack. */
    private static Optional<LongBinaryOperator> operator(int code) {
        return Optional.ofNullable(
                switch (code) {
                    case Plain.AND -> (a, b) -> a & b;
                    case Plain.MINUS -> (a, b) -> a - b;
                    case Plain.MUL -> (a, b) -> a * b;
                    case Plain.PLUS -> (a, b) -> a + b;
                    case Plain.SHL -> (a, b) -> a << b;
                    case Plain.GE -> (a, b) -> a >= b ? 1 : 0;
                    default -> null;
                });
    }
}
