package tracegate.compiler.bytecode;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/** Runs bytecode in Java. It defines what the compiler must produce, and never runs at a hit. */
public final class Interpreter {
    /** The world that an expression sees. An empty answer, or false, means that the thing is not available. */
    public interface Machine {
        OptionalLong register(int number);

        OptionalLong read(long address, int size);

        OptionalLong variable(int number);

        void setVariable(int number, long value);

        boolean collect(long address, long length);

        boolean collectString(long address, long limit);

        void collectVariable(int number);
    }

    public sealed interface Outcome {}

    /** The expression ran to its end, leaving this on top of the stack. */
    public record Finished(OptionalLong top) implements Outcome {}

    public enum Stopped implements Outcome {
        UNAVAILABLE,
        DIVISION_BY_ZERO
    }

    private final Machine machine;
    private final List<Long> stack = new ArrayList<>();

    private Interpreter(Machine machine) {
        this.machine = machine;
    }

    public static Outcome run(Expression expression, Machine machine) {
        return new Interpreter(machine).run(expression.instructions());
    }

    private Outcome run(List<BytecodeInstruction> instructions) {
        int resumeAt = 0;
        for (BytecodeInstruction instruction : instructions) {
            Opcode opcode = instruction.opcode();
            if (instruction.offset() < resumeAt) {
                continue;
            }
            if (opcode == Opcode.END) {
                break;
            }
            if (opcode.jumps()) {
                resumeAt = opcode == Opcode.GOTO || pop() != 0 ? instruction.smallOperand() : 0;
            } else if (opcode.divides() && stack.getLast() == 0) {
                return Stopped.DIVISION_BY_ZERO;
            } else if (!Shuffle.apply(instruction, stack) && !execute(instruction)) {
                return Stopped.UNAVAILABLE;
            }
        }
        return new Finished(stack.isEmpty() ? OptionalLong.empty() : OptionalLong.of(stack.getLast()));
    }

    private boolean execute(BytecodeInstruction instruction) {
        Opcode opcode = instruction.opcode();
        int operand = instruction.smallOperand();
        return switch (opcode) {
            case CONST8, CONST16, CONST32, CONST64 -> stack.add(instruction.operand());
            case REG -> push(machine.register(operand));
            case REF8, REF16, REF32, REF64 -> push(machine.read(pop(), opcode.readSize()));
            case GETV -> push(machine.variable(operand));
            case SETV -> {
                machine.setVariable(operand, stack.getLast());
                yield true;
            }
            case TRACEV -> {
                machine.collectVariable(operand);
                yield true;
            }
            case TRACE_QUICK, TRACE16 -> machine.collect(stack.getLast(), operand);
            case TRACE, TRACENZ -> {
                long length = pop();
                yield opcode == Opcode.TRACE ? machine.collect(pop(), length) : machine.collectString(pop(), length);
            }
            case EXT, ZERO_EXT, LOG_NOT, BIT_NOT -> stack.add(OpcodeMeanings.unary(instruction, pop()));
            default -> {
                long right = pop();
                yield stack.add(OpcodeMeanings.binary(opcode, pop(), right));
            }
        };
    }

    private boolean push(OptionalLong value) {
        value.ifPresent(stack::add);
        return value.isPresent();
    }

    private long pop() {
        return stack.removeLast();
    }
}
