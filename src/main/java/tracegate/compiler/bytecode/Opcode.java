package tracegate.compiler.bytecode;

import java.util.Locale;
import java.util.Optional;

/** The integer opcodes of GDB's agent expressions, with their effect on the stack. */
public enum Opcode {
    ADD(0x02, 0, 2, 1),
    SUB(0x03, 0, 2, 1),
    MUL(0x04, 0, 2, 1),
    DIV_SIGNED(0x05, 0, 2, 1),
    DIV_UNSIGNED(0x06, 0, 2, 1),
    REM_SIGNED(0x07, 0, 2, 1),
    REM_UNSIGNED(0x08, 0, 2, 1),
    LSH(0x09, 0, 2, 1),
    RSH_SIGNED(0x0a, 0, 2, 1),
    RSH_UNSIGNED(0x0b, 0, 2, 1),
    TRACE(0x0c, 0, 2, 0),
    TRACE_QUICK(0x0d, 1, 1, 1),
    LOG_NOT(0x0e, 0, 1, 1),
    BIT_AND(0x0f, 0, 2, 1),
    BIT_OR(0x10, 0, 2, 1),
    BIT_XOR(0x11, 0, 2, 1),
    BIT_NOT(0x12, 0, 1, 1),
    EQUAL(0x13, 0, 2, 1),
    LESS_SIGNED(0x14, 0, 2, 1),
    LESS_UNSIGNED(0x15, 0, 2, 1),
    EXT(0x16, 1, 1, 1),
    REF8(0x17, 0, 1, 1),
    REF16(0x18, 0, 1, 1),
    REF32(0x19, 0, 1, 1),
    REF64(0x1a, 0, 1, 1),
    IF_GOTO(0x20, 2, 1, 0),
    GOTO(0x21, 2, 0, 0),
    CONST8(0x22, 1, 0, 1),
    CONST16(0x23, 2, 0, 1),
    CONST32(0x24, 4, 0, 1),
    CONST64(0x25, 8, 0, 1),
    REG(0x26, 2, 0, 1),
    END(0x27, 0, 0, 0),
    DUP(0x28, 0, 1, 2),
    POP(0x29, 0, 1, 0),
    ZERO_EXT(0x2a, 1, 1, 1),
    SWAP(0x2b, 0, 2, 2),
    GETV(0x2c, 2, 0, 1),
    SETV(0x2d, 2, 1, 1),
    TRACEV(0x2e, 2, 0, 0),
    TRACENZ(0x2f, 0, 2, 0),
    TRACE16(0x30, 2, 1, 1),
    PICK(0x32, 1, 0, 1),
    ROT(0x33, 0, 3, 3);

    private static final Opcode[] ALL = values();

    private final int code;
    private final int operandBytes;
    private final int pops;
    private final int pushes;

    Opcode(int code, int operandBytes, int pops, int pushes) {
        this.code = code;
        this.operandBytes = operandBytes;
        this.pops = pops;
        this.pushes = pushes;
    }

    static Optional<Opcode> withCode(int code) {
        for (Opcode opcode : ALL) {
            if (opcode.code == code) {
                return Optional.of(opcode);
            }
        }
        return Optional.empty();
    }

    public int code() {
        return code;
    }

    public int operandBytes() {
        return operandBytes;
    }

    public int pops() {
        return pops;
    }

    public int pushes() {
        return pushes;
    }

    public boolean jumps() {
        return this == GOTO || this == IF_GOTO;
    }

    public boolean readsValue() {
        return this == REF8 || this == REF16 || this == REF32 || this == REF64;
    }

    public boolean collectsMemory() {
        return this == TRACE || this == TRACE_QUICK || this == TRACE16 || this == TRACENZ;
    }

    public boolean divides() {
        return this == DIV_SIGNED || this == DIV_UNSIGNED || this == REM_SIGNED || this == REM_UNSIGNED;
    }

    public boolean namesVariable() {
        return this == GETV || this == SETV || this == TRACEV;
    }

    /** How many bytes a {@code ref} opcode reads. */
    public int readSize() {
        return 1 << (code - REF8.code);
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
