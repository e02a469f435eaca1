package tracegate.compiler.bytecode;

import java.util.List;
import tracegate.platform.support.Failure;

/** One opcode with its operand (0 if it has none), at its byte offset in the expression. */
public record BytecodeInstruction(int offset, Opcode opcode, long operand) {
    /** The offset of the instruction after it. */
    public int next() {
        return offset + 1 + opcode.operandBytes();
    }

    /** The operand of anything but {@code const32} and {@code const64}. */
    public int smallOperand() {
        return (int) operand;
    }

    /** The offsets at which execution can go on. */
    public List<Integer> successors() {
        if (opcode == Opcode.END) {
            return List.of();
        }
        if (opcode == Opcode.IF_GOTO) {
            return List.of(next(), smallOperand());
        }
        return List.of(opcode == Opcode.GOTO ? smallOperand() : next());
    }

    public Failure invalid(String problem, String remedy) {
        return new Failure("bytecode offset " + offset + " (" + this + ") " + problem, remedy);
    }

    @Override
    public String toString() {
        if (opcode.operandBytes() == 0) {
            return opcode.toString();
        }
        return opcode + " " + (operand >>> 16 == 0 ? Long.toString(operand) : "0x" + Long.toHexString(operand));
    }
}
