package tracegate.compiler;

import java.util.function.IntFunction;
import tracegate.bpf.AluOp;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;

/** Emits code that hashes words. The high bits of the result are the good ones. */
final class Hashing {
    /** 2^64 over the golden ratio, which spreads a run of numbers or addresses evenly. */
    private static final long MULTIPLIER = 0x9e3779b97f4a7c15L;

    private Hashing() {}

    static Virtual of(Code code, int words, IntFunction<Operand> word) {
        Virtual multiplier = code.copy(Operand.of(MULTIPLIER));
        Virtual hash = code.copy(words == 0 ? Operand.of(0) : word.apply(0));
        code.alu(AluOp.MUL, hash, multiplier);
        for (int i = 1; i < words; i++) {
            // A product carries differences only upward, where those of several words would cancel.
            Virtual high = code.copy(hash);
            code.alu(AluOp.RSH, high, Integer.SIZE).alu(AluOp.XOR, hash, high);
            code.alu(AluOp.XOR, hash, word.apply(i)).alu(AluOp.MUL, hash, multiplier);
        }
        return hash;
    }
}
