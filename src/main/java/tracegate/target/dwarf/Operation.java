package tracegate.target.dwarf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.List;

/** A step of a DWARF expression. What it refers to has been looked up, and its many spellings have been made one. */
public sealed interface Operation {
    /** Pushes a number. */
    record Constant(long value) implements Operation {}

    /** Pushes an address as the file was linked. */
    record Address(long linked) implements Operation {}

    /** Pushes a register's value plus an offset. */
    record FromRegister(int register, long offset) implements Operation {}

    record FromFrameBase(long offset) implements Operation {}

    /** Pushes the stack pointer as it was before the call. */
    record FrameAddress() implements Operation {}

    /** Pushes what the expression gave on entry to the function. */
    record OnEntry(List<Operation> expression) implements Operation {}

    record Dereference(int size) implements Operation {}

    /** Makes the top an integer of this width and sign; {@code bits} is 0 for the type that values have by default. */
    record Convert(int bits, boolean signed) implements Operation {}

    /** An operation with no operand of its own, by its DW_OP_ code in DWARF 5, 7.7.1. */
    record Plain(int code) implements Operation {
        public static final int DROP = 0x13;
        public static final int SWAP = 0x16;
        public static final int ROT = 0x17;
        public static final int ABS = 0x19;
        public static final int AND = 0x1a;
        public static final int DIV = 0x1b;
        public static final int MINUS = 0x1c;
        public static final int MOD = 0x1d;
        public static final int MUL = 0x1e;
        public static final int NEG = 0x1f;
        public static final int NOT = 0x20;
        public static final int OR = 0x21;
        public static final int PLUS = 0x22;
        public static final int SHL = 0x24;
        public static final int SHR = 0x25;
        public static final int SHRA = 0x26;
        public static final int XOR = 0x27;
        public static final int EQ = 0x29;
        public static final int GE = 0x2a;
        public static final int GT = 0x2b;
        public static final int LE = 0x2c;
        public static final int LT = 0x2d;
        public static final int NE = 0x2e;
    }

    record Pick(int depth) implements Operation {}

    /** Goes on at the operation with this index; if it is conditional, only when it pops a value that is not 0. */
    record Jump(int target, boolean isConditional) implements Operation {}

    /** The variable is in this register. */
    record InRegister(int register) implements Operation {}

    /** The variable is nowhere, and its value is on top. */
    record OnStack() implements Operation {}

    /** The variable is nowhere, and has these bytes. */
    record Bytes(ByteBuffer bytes) implements Operation {
        /** With zeros beyond the end. */
        public long wordAt(int offset) {
            return ByteBuffer.allocate(Long.BYTES)
                    .order(LITTLE_ENDIAN)
                    .put(bytes.slice(offset, Math.min(Long.BYTES, bytes.limit() - offset)))
                    .getLong(0);
        }
    }

    /** What came since the last piece is where so many bits are, starting at {@code bitOffset} there. */
    record Piece(int bits, int bitOffset) implements Operation {}

    /** {@code reason} completes a sentence about the variable. */
    record Unsupported(String reason) implements Operation {}
}
