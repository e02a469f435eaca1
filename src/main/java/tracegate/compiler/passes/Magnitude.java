package tracegate.compiler.passes;

import java.util.HashMap;
import java.util.Map;
import tracegate.arch.Register;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.Binary;
import tracegate.compiler.ir.Value;
import tracegate.compiler.ir.Value.Const;
import tracegate.platform.bpf.Width;

/** How many low bits suffice to hold a value: as a signed number, and as an unsigned one. 64 says nothing. */
record Magnitude(int signedBits, int unsignedBits) {
    static final Magnitude ANY = new Magnitude(Long.SIZE, Long.SIZE);

    /** Keeps the magnitudes of the values seen so far, in definition order. */
    static final class Table {
        private final Map<Value, Magnitude> known = new HashMap<>();

        Magnitude of(Value value) {
            if (value instanceof Const(long bits)) {
                int length = Long.SIZE - Long.numberOfLeadingZeros(bits < 0 ? ~bits : bits);
                return bits < 0 ? signed(length + 1) : unsigned(length);
            }
            return known.getOrDefault(value, ANY);
        }

        void learn(Definition definition) {
            known.put(
                    definition.result(),
                    switch (definition.op()) {
                        case Op.Extend op -> op.signed() ? signed(op.bits()) : unsigned(op.bits());
                        case Op.Compare _ -> unsigned(1);
                        case Op.Load load -> unsigned(load.size() * Byte.SIZE);
                        case Op.ReadRegister(Register register) -> unsigned(register.size() * Byte.SIZE);
                        case Binary binary -> binary.width() == Width.W32 ? unsigned(Integer.SIZE) : of(binary);
                        default -> ANY;
                    });
        }

        private Magnitude of(Binary binary) {
            Magnitude a = of(binary.left());
            Magnitude b = of(binary.right());
            int widerSigned = Math.max(a.signedBits, b.signedBits);
            int widerUnsigned = Math.max(a.unsignedBits, b.unsignedBits);
            int shift = binary.right() instanceof Const(long count) ? (int) count : -1;
            return switch (binary.operator()) {
                case AND -> both(widerSigned, Math.min(a.unsignedBits, b.unsignedBits));
                case OR, XOR -> both(widerSigned, widerUnsigned);
                case ADD -> both(widerSigned + 1, widerUnsigned + 1);
                case SUB -> signed(widerSigned + 1);
                case MUL -> both(a.signedBits + b.signedBits, a.unsignedBits + b.unsignedBits);
                case DIV, MOD -> unsigned(a.unsignedBits);
                case LSH -> shift < 0 ? ANY : both(a.signedBits + shift, a.unsignedBits + shift);
                case RSH -> unsigned(Math.max(0, a.unsignedBits - Math.max(shift, 0)));
                case ARSH -> both(Math.max(1, a.signedBits - Math.max(shift, 0)), a.unsignedBits);
                case MOV -> b;
            };
        }
    }

    boolean fits(int bits, boolean signed) {
        return (signed ? signedBits : unsignedBits) <= bits;
    }

    private static Magnitude signed(int bits) {
        return both(bits, Long.SIZE);
    }

    private static Magnitude unsigned(int bits) {
        return both(Long.SIZE, bits);
    }

    private static Magnitude both(int signedBits, int unsignedBits) {
        return new Magnitude(
                Math.min(Long.SIZE, Math.min(signedBits, unsignedBits + 1)), Math.min(Long.SIZE, unsignedBits));
    }
}
