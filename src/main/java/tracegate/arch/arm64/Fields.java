package tracegate.arch.arm64;

import tracegate.platform.support.Bits;

/** An instruction's word, read by the fields that the chapter "A64 Instruction Set Encoding" of Arm's manual (DDI 0487) gives. */
record Fields(int word, long address) {
    static final int RD = 0;
    static final int RN = 5;
    static final int RA = 10;
    static final int RM = 16;

    /** The number that stands for the zero register in some instructions, and for the stack pointer in others. */
    static final int ZERO_OR_STACK = 31;

    boolean is(int mask, int pattern) {
        return (word & mask) == pattern;
    }

    int at(int lowest, int count) {
        return word >>> lowest & (1 << count) - 1;
    }

    long signedAt(int lowest, int count) {
        return Bits.extend(at(lowest, count), count, true);
    }

    boolean has(int bit) {
        return at(bit, 1) != 0;
    }

    /** The width that the top bit chooses. */
    int bits() {
        return has(31) ? Long.SIZE : Integer.SIZE;
    }

    int register(int field) {
        return at(field, 5);
    }

    Value read(int field, int bits) {
        return register(field) == ZERO_OR_STACK ? Value.of(0) : new Value.InRegister(register(field), bits);
    }

    Value read(int field) {
        return read(field, bits());
    }

    Value readOrStack(int field, int bits) {
        return new Value.InRegister(register(field), bits);
    }

    int written(int field) {
        return register(field) == ZERO_OR_STACK ? Effect.Assignment.NOWHERE : register(field);
    }

    /** Writes the usual destination, with zeros above the instruction's width. */
    Effect giving(Value result) {
        return Effect.NONE.assigning(written(RD), result.extended(bits(), false));
    }

    Effect givingOrStack(Value result) {
        return Effect.NONE.assigning(register(RD), result.extended(bits(), false));
    }

    /** The second register, extended as the field "option" says. */
    Value extendedRegister() {
        return read(RM, Long.SIZE).extended(Byte.SIZE << at(13, 2), has(15));
    }
}
