package tracegate.compiler.backend;

import java.util.function.IntFunction;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;

/** Emits code that hashes and compares keys, which are words. */
final class Keys {
    /** 2^64 over the golden ratio. */
    private static final long MULTIPLIER = 0x9e3779b97f4a7c15L;

    private Keys() {}

    /** 0 if the words at the address are these. It has no jump, and tells the verifier nothing that would set its paths apart. */
    static Virtual difference(Code code, Virtual address, int offset, int words, IntFunction<Operand> word) {
        IntFunction<Virtual> inWord = index -> {
            Virtual stored = code.load(8, address, offset + index * Long.BYTES);
            code.alu(AluOp.XOR, stored, word.apply(index));
            return stored;
        };
        Virtual all = words == 0 ? code.copy(Operand.of(0)) : inWord.apply(0);
        for (int i = 1; i < words; i++) {
            code.alu(AluOp.OR, all, inWord.apply(i));
        }
        return all;
    }

    /** The hash's high bits are the best mixed. */
    static Virtual hash(Code code, int words, IntFunction<Operand> word) {
        Virtual multiplier = code.copy(Operand.of(MULTIPLIER));
        Virtual hash = code.copy(words == 0 ? Operand.of(0) : word.apply(0));
        code.alu(AluOp.MUL, hash, multiplier);
        // A product carries differences only upward, and crowds keys that are certain distances apart.
        for (int i = 1; i <= words; i++) {
            Virtual high = code.copy(hash);
            code.alu(AluOp.RSH, high, Integer.SIZE).alu(AluOp.XOR, hash, high);
            if (i < words) {
                code.alu(AluOp.XOR, hash, word.apply(i));
            }
            code.alu(AluOp.MUL, hash, multiplier);
        }
        return hash;
    }
}
