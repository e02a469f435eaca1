package tracegate.target.dwarf;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.dwarf.Operation.Plain;

/** DWARF's stack machine. It builds values of any kind, such as the terms of a probe or the formulas of an unwinder. */
public final class StackMachine<V> {
    /** Each use of a value repeats its term, so a long expression could grow without bound. */
    private static final int MAX_STEPS = 400;

    private static final int MAX_SIZE = 2000;

    private static final Map<Integer, AluOp> ARITHMETIC = Map.of(
            Plain.AND,
            AluOp.AND,
            Plain.MINUS,
            AluOp.SUB,
            Plain.MUL,
            AluOp.MUL,
            Plain.OR,
            AluOp.OR,
            Plain.PLUS,
            AluOp.ADD,
            Plain.XOR,
            AluOp.XOR);
    private static final Map<Integer, Relation> SIGNED = Map.of(
            Plain.EQ,
            Relation.EQ,
            Plain.GE,
            Relation.SGE,
            Plain.GT,
            Relation.SGT,
            Plain.LE,
            Relation.SLE,
            Plain.LT,
            Relation.SLT,
            Plain.NE,
            Relation.NE);
    private static final Map<Integer, Relation> UNSIGNED = Map.of(
            Plain.EQ,
            Relation.EQ,
            Plain.GE,
            Relation.GE,
            Plain.GT,
            Relation.GT,
            Plain.LE,
            Relation.LE,
            Plain.LT,
            Relation.LT,
            Plain.NE,
            Relation.NE);

    /** The variable has no value at a hit. */
    public static final class Stuck extends RuntimeException {
        private static final long serialVersionUID = 1;

        /** {@code reason} completes a sentence about the variable. */
        public Stuck(String reason) {
            super(reason, null, false, false);
        }

        public String reason() {
            return String.valueOf(getMessage());
        }
    }

    /** Makes the values. Each is 64 bits wide. */
    public interface Values<V> {
        V constant(long number);

        V alu(AluOp operator, V left, V right);

        /** A zero divisor makes the result unavailable. */
        V divide(AluOp operator, boolean signed, V left, V right);

        /** 1 or 0. */
        V compare(Relation relation, V left, V right);

        V choose(V condition, V ifTrue, V ifFalse);

        V extend(V value, int bits, boolean signed);

        V load(V address, int size);

        V register(int number);

        /** For an operation that depends on the file or the frame, such as a global's address. It may throw {@link Stuck}. */
        V fromContext(Operation operation);
    }

    /** {@code bits} is 0 for DWARF's generic type, which is 64 bits wide. {@code size} bounds the number of the value's parts. */
    private record Entry<V>(V value, int bits, boolean signed, int size) {
        static <V> Entry<V> of(V value) {
            return new Entry<>(value, 0, true, 1);
        }
    }

    private final Values<V> values;
    private int steps;

    public StackMachine(Values<V> values) {
        this.values = values;
    }

    /** What is on top at the end. Throws {@link Stuck}. */
    public V run(List<Operation> operations) {
        return run(operations, 0, new ArrayList<>());
    }

    private V run(List<Operation> operations, int start, List<Entry<V>> stack) {
        for (int at = start; at < operations.size(); at++) {
            if (++steps > MAX_STEPS) {
                throw tooLong();
            }
            if (operations.get(at) instanceof Operation.Jump(int target, boolean isConditional)) {
                if (!isConditional) {
                    return run(operations, target, stack);
                }
                V isTaken = pop(stack).value();
                return values.choose(
                        isTaken, run(operations, target, new ArrayList<>(stack)), run(operations, at + 1, stack));
            }
            stack.add(step(operations.get(at), stack));
        }
        return pop(stack).value();
    }

    /** Gives the new top. */
    private Entry<V> step(Operation operation, List<Entry<V>> stack) {
        return switch (operation) {
            case Operation.Constant(long number) -> Entry.of(values.constant(number));
            case Operation.InRegister(int number) -> Entry.of(values.register(number));
            case Operation.FromRegister(int number, long offset) ->
                Entry.of(values.alu(AluOp.ADD, values.register(number), values.constant(offset)));
            case Operation.Address _, Operation.FromFrameBase _, Operation.FrameAddress _, Operation.OnEntry _ ->
                Entry.of(values.fromContext(operation));
            case Operation.Dereference(int size)
            when Integer.bitCount(size) == 1 && size <= Long.BYTES -> {
                Entry<V> address = pop(stack);
                yield new Entry<>(values.load(address.value(), size), 0, true, address.size() + 1);
            }
            case Operation.Convert(int bits, boolean signed) -> {
                Entry<V> top = pop(stack);
                yield like(new Entry<>(top.value(), bits, signed, top.size()), top.value(), 0);
            }
            case Operation.Pick(int depth) when depth < stack.size() -> stack.get(stack.size() - 1 - depth);
            case Plain(int code) -> plain(code, stack);
            case Operation.Unsupported(String reason) -> throw new Stuck(reason);
            default -> throw malformed();
        };
    }

    /** A result with the type of an operand. */
    private Entry<V> like(Entry<V> operand, V result, int moreSize) {
        if (operand.size() + moreSize > MAX_SIZE) {
            throw tooLong();
        }
        return new Entry<>(
                operand.bits() == 0 ? result : values.extend(result, operand.bits(), operand.signed()),
                operand.bits(),
                operand.signed(),
                operand.size() + moreSize + 1);
    }

    private Entry<V> plain(int code, List<Entry<V>> stack) {
        Entry<V> top = pop(stack);
        V zero = values.constant(0);
        return switch (code) {
            case Plain.DROP -> pop(stack);
            case Plain.SWAP, Plain.ROT -> {
                int below = code == Plain.SWAP ? 1 : 2;
                if (stack.size() < below) {
                    throw malformed();
                }
                stack.add(stack.size() - below, top);
                yield pop(stack);
            }
            case Plain.ABS ->
                like(
                        top,
                        values.choose(
                                values.compare(Relation.SLT, top.value(), zero),
                                values.alu(AluOp.SUB, zero, top.value()),
                                top.value()),
                        2 * top.size());
            case Plain.NEG -> like(top, values.alu(AluOp.SUB, zero, top.value()), 0);
            case Plain.NOT -> like(top, values.alu(AluOp.XOR, top.value(), values.constant(-1)), 0);
            default -> binary(code, pop(stack), top);
        };
    }

    private Entry<V> binary(int code, Entry<V> left, Entry<V> right) {
        V a = left.value();
        V b = right.value();
        Relation relation = (left.signed() ? SIGNED : UNSIGNED).get(code);
        if (relation != null) {
            return new Entry<>(
                    values.compare(relation, a, b),
                    0,
                    true,
                    like(left, a, right.size()).size());
        }
        V result = switch (code) {
            case Plain.DIV -> values.divide(AluOp.DIV, left.signed(), a, b);
            case Plain.MOD -> values.divide(AluOp.MOD, left.signed() && left.bits() > 0, a, b);
            case Plain.SHL -> shifted(AluOp.LSH, a, b);
            case Plain.SHR -> shifted(AluOp.RSH, left.bits() == 0 ? a : values.extend(a, left.bits(), false), b);
            case Plain.SHRA -> values.alu(AluOp.ARSH, a, withinWord(b));
            default -> values.alu(Optional.ofNullable(ARITHMETIC.get(code)).orElseThrow(StackMachine::malformed), a, b);
        };
        return like(left, result, 2 * right.size());
    }

    private V shifted(AluOp operator, V value, V count) {
        return values.choose(
                values.compare(Relation.LT, count, values.constant(Long.SIZE)),
                values.alu(operator, value, withinWord(count)),
                values.constant(0));
    }

    private V withinWord(V count) {
        return values.alu(AluOp.AND, count, values.constant(Long.SIZE - 1));
    }

    private Entry<V> pop(List<Entry<V>> stack) {
        if (stack.isEmpty()) {
            throw malformed();
        }
        return stack.removeLast();
    }

    private static Stuck tooLong() {
        return new Stuck("is described by too long an expression");
    }

    private static Stuck malformed() {
        return new Stuck("is described by DWARF that cannot be followed");
    }
}
