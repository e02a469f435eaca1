package tracegate.compiler.bytecode;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;

/** Splits bytecode into instructions. */
final class Decoder {
    static final String REPHRASE = "GDB produced bytecode that cannot run, so rephrase the expression";

    private static final int PRINTF = 0x34;

    private Decoder() {}

    static List<BytecodeInstruction> decode(byte[] code) {
        ByteCursor in = new ByteCursor(ByteBuffer.wrap(code), "bytecode", REPHRASE);
        List<BytecodeInstruction> instructions = new ArrayList<>();
        while (in.remaining() > 0) {
            int offset = in.position();
            int first = in.u8();
            Opcode opcode = Opcode.withCode(first).orElseThrow(() -> unknown(offset, first));
            long operand = 0;
            for (int i = 0; i < opcode.operandBytes(); i++) {
                operand = operand << 8 | in.u8();
            }
            instructions.add(new BytecodeInstruction(offset, opcode, operand));
        }
        return instructions;
    }

    private static Failure unknown(int offset, int code) {
        String place = "bytecode offset " + offset;
        if (code == 0x01 || (code >= 0x1b && code <= 0x1f)) {
            return new Failure(place + " computes with floating point", "collect the value and compute in GDB");
        }
        if (code == PRINTF) {
            return new Failure(place + " is a printf", "collect the values and print them after tfind");
        }
        return new Failure(place + " holds the unknown opcode 0x" + Integer.toHexString(code), REPHRASE);
    }
}
