package tracegate.target.unwind;

import static tracegate.target.unwind.CallRegisters.UNKNOWN;

import java.util.List;
import java.util.function.LongBinaryOperator;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.target.dwarf.Operation;
import tracegate.target.dwarf.StackMachine;

/** A DWARF expression of an unwinding rule, ready to be computed many times. */
@FunctionalInterface
interface Formula {
    Formula UNSUPPORTED = (_, _) -> UNKNOWN;

    /** Real expressions have about ten. */
    int MAX_OPERATIONS = 32;

    long valueIn(CallRegisters frame, long frameAddress);

    static Formula of(List<Operation> operations) {
        try {
            return operations.size() > MAX_OPERATIONS
                    ? UNSUPPORTED
                    : new StackMachine<>(new Parts())
                            .run(operations.stream()
                                    .filter(each -> !(each instanceof Operation.OnStack))
                                    .toList());
        } catch (StackMachine.Stuck _) {
            return UNSUPPORTED;
        }
    }

    /** A formula with an unknown part is unknown. Neither linkers nor compilers divide in an unwinding rule. */
    final class Parts implements StackMachine.Values<Formula> {
        @Override
        public Formula constant(long number) {
            return (_, _) -> number;
        }

        @Override
        public Formula alu(AluOp operator, Formula left, Formula right) {
            return combined(left, right, (a, b) -> operator.apply(Width.W64, a, b));
        }

        @Override
        public Formula divide(AluOp operator, boolean signed, Formula left, Formula right) {
            return UNSUPPORTED;
        }

        @Override
        public Formula compare(Relation relation, Formula left, Formula right) {
            return combined(left, right, (a, b) -> relation.holds(Width.W64, a, b) ? 1 : 0);
        }

        @Override
        public Formula choose(Formula condition, Formula ifTrue, Formula ifFalse) {
            return (frame, frameAddress) -> {
                long choice = condition.valueIn(frame, frameAddress);
                return choice == UNKNOWN ? UNKNOWN : (choice != 0 ? ifTrue : ifFalse).valueIn(frame, frameAddress);
            };
        }

        @Override
        public Formula extend(Formula value, int bits, boolean signed) {
            return UNSUPPORTED;
        }

        @Override
        public Formula load(Formula address, int size) {
            return size == Long.BYTES
                    ? (frame, frameAddress) -> frame.memory().word(address.valueIn(frame, frameAddress))
                    : UNSUPPORTED;
        }

        @Override
        public Formula register(int number) {
            return (frame, _) -> frame.get(number);
        }

        @Override
        public Formula fromContext(Operation operation) {
            return operation instanceof Operation.FrameAddress ? (_, frameAddress) -> frameAddress : UNSUPPORTED;
        }

        private static Formula combined(Formula left, Formula right, LongBinaryOperator operator) {
            return (frame, frameAddress) -> {
                long a = left.valueIn(frame, frameAddress);
                long b = right.valueIn(frame, frameAddress);
                return a == UNKNOWN || b == UNKNOWN ? UNKNOWN : operator.applyAsLong(a, b);
            };
        }
    }
}
