package tracegate.compiler.bytecode;

import tracegate.platform.support.Bits;

/** What the computing opcodes mean. Java's operators wrap and mask shift counts just as the bytecode's must. */
final class OpcodeMeanings {
    private OpcodeMeanings() {}

    static long unary(BytecodeInstruction instruction, long a) {
        return switch (instruction.opcode()) {
            case EXT -> Bits.extend(a, instruction.smallOperand(), true);
            case ZERO_EXT -> Bits.extend(a, instruction.smallOperand(), false);
            case LOG_NOT -> a == 0 ? 1 : 0;
            case BIT_NOT -> ~a;
            default -> throw new IllegalArgumentException(instruction + " is not unary");
        };
    }

    static long binary(Opcode opcode, long a, long b) {
        return switch (opcode) {
            case ADD -> a + b;
            case SUB -> a - b;
            case MUL -> a * b;
            case DIV_SIGNED -> a / b;
            case DIV_UNSIGNED -> Long.divideUnsigned(a, b);
            case REM_SIGNED -> a % b;
            case REM_UNSIGNED -> Long.remainderUnsigned(a, b);
            case LSH -> a << b;
            case RSH_SIGNED -> a >> b;
            case RSH_UNSIGNED -> a >>> b;
            case BIT_AND -> a & b;
            case BIT_OR -> a | b;
            case BIT_XOR -> a ^ b;
            case EQUAL -> a == b ? 1 : 0;
            case LESS_SIGNED -> a < b ? 1 : 0;
            case LESS_UNSIGNED -> Long.compareUnsigned(a, b) < 0 ? 1 : 0;
            default -> throw new IllegalArgumentException(opcode + " is not binary");
        };
    }
}
