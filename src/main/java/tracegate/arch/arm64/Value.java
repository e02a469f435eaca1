package tracegate.arch.arm64;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.arch.StackDepth;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Bits;

/** What an instruction computes, in 64 bits, from the registers and the memory as they were before it. */
public sealed interface Value {
    record Constant(long bits) implements Value {}

    /** The low bits of x0 to x30, or of the stack pointer, which has the number 31. */
    record InRegister(int number, int bits) implements Value {}

    /** A shift's count is below 64, and a division by 0 gives 0. */
    record Binary(AluOp operator, Value left, Value right) implements Value {}

    record Extended(Value value, int bits, boolean signed) implements Value {}

    /** With zeros above it. */
    record Loaded(Value address, int size) implements Value {}

    record Chosen(Condition condition, Value ifTrue, Value ifFalse) implements Value {}

    /** {@code id} is the field of the mrs instruction that names the register. */
    record InSystemRegister(int id) implements Value {
        /** SP_EL0, in which the kernel keeps the running task. */
        public static final int CURRENT_TASK = 0xc208;

        /** TPIDR_EL1 and TPIDR_EL2. The kernel keeps the CPU's offset in the one that belongs to its level. */
        public static final Set<Integer> PER_CPU_OFFSETS = Set.of(0xc684, 0xe682);
    }

    record Special(Kind kind, List<Value> inputs) implements Value {
        public enum Kind {
            LEADING_ZEROS,
            REVERSED_BITS,
            SIGNED_QUOTIENT,
            HIGH_PRODUCT,
            SIGNED_HIGH_PRODUCT,
            /** The same pointer, with a code of authentication put into its top bits or taken out of them. */
            SAME_POINTER,
            UNKNOWN
        }
    }

    static Value of(long bits) {
        return new Constant(bits);
    }

    static Value special(Special.Kind kind, Value... inputs) {
        return new Special(kind, List.of(inputs));
    }

    static Value unknownOf(Value... inputs) {
        return special(Special.Kind.UNKNOWN, inputs);
    }

    default Value alu(AluOp operator, Value right) {
        if (this instanceof Constant(long first) && right instanceof Constant(long second)) {
            return of(operator.apply(Width.W64, first, second));
        }
        if (equals(of(0)) && (operator == AluOp.OR || operator == AluOp.ADD)) {
            return right;
        }
        boolean isUnchanged =
                right.equals(of(0)) && operator != AluOp.AND && operator != AluOp.MUL && operator != AluOp.DIV;
        return isUnchanged ? this : new Binary(operator, this, right);
    }

    default Value alu(AluOp operator, long right) {
        return alu(operator, of(right));
    }

    default Value plus(long amount) {
        return alu(AluOp.ADD, amount);
    }

    default Value extended(int bits, boolean signed) {
        if (this instanceof Constant(long constant)) {
            return of(Bits.extend(constant, bits, signed));
        }
        if (this instanceof InRegister(int number, int own) && bits <= own) {
            return signed && bits < Long.SIZE
                    ? new Extended(new InRegister(number, bits), bits, true)
                    : new InRegister(number, bits);
        }
        return bits >= Long.SIZE ? this : new Extended(this, bits, signed);
    }

    /** This value and all that it is made of. */
    default Stream<Value> parts() {
        List<Value> operands = switch (this) {
            case Constant _, InRegister _, InSystemRegister _ -> List.of();
            case Binary binary -> List.of(binary.left(), binary.right());
            case Extended extended -> List.of(extended.value());
            case Loaded loaded -> List.of(loaded.address());
            case Chosen chosen -> List.of(chosen.ifTrue(), chosen.ifFalse());
            case Special special -> special.inputs();
        };
        return Stream.concat(Stream.of(this), operands.stream().flatMap(Value::parts));
    }

    /** The same computation, with other values in place of the registers. */
    default Value with(Function<InRegister, Value> registers) {
        return switch (this) {
            case InRegister register -> registers.apply(register);
            case Binary(AluOp operator, Value left, Value right) ->
                left.with(registers).alu(operator, right.with(registers));
            case Extended(Value value, int bits, boolean signed) ->
                value.with(registers).extended(bits, signed);
            case Loaded(Value address, int size) -> new Loaded(address.with(registers), size);
            case Constant _, InSystemRegister _ -> this;
            case Chosen _, Special _ -> unknownOf();
        };
    }

    default OptionalLong constant() {
        return this instanceof Constant(long bits) ? OptionalLong.of(bits) : OptionalLong.empty();
    }

    /** Empty unless the value is a whole register plus a constant. */
    default Optional<StackDepth.Anchor> anchor() {
        return switch (this) {
            case InRegister(int number, int bits)
            when bits == Long.SIZE -> Optional.of(new StackDepth.Anchor(Arm64Registers.numbered(number), 0));
            case Binary(AluOp operator, Value left, Constant(long amount))
            when operator == AluOp.ADD || operator == AluOp.SUB ->
                left.anchor()
                        .map(base -> new StackDepth.Anchor(
                                base.register(), operator.apply(Width.W64, base.offset(), amount)));
            default -> Optional.empty();
        };
    }
}
