package tracegate.arch.arm64;

import static tracegate.arch.arm64.Fields.RA;
import static tracegate.arch.arm64.Fields.RD;
import static tracegate.arch.arm64.Fields.RM;
import static tracegate.arch.arm64.Fields.RN;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import tracegate.arch.arm64.Effect.FlagChange;
import tracegate.arch.arm64.Value.Special.Kind;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.support.Bits;

/** Decodes the instructions that compute in the general registers. Each method gives nothing for a word that is no instruction. */
record Computations(Fields fields) {
    private static final int PAGE_BITS = 12;
    private static final int SETS_FLAGS = 29;
    private static final int SUBTRACTS = 30;
    private static final List<AluOp> LOGIC = List.of(AluOp.AND, AluOp.OR, AluOp.XOR, AluOp.AND);

    Optional<Effect> withImmediate() {
        return switch (fields.at(23, 3)) {
            case 0, 1 -> Optional.of(Effect.NONE.assigning(fields.written(RD), Value.of(relativeAddress())));
            case 2 ->
                Optional.of(sum(
                        fields.readOrStack(RN, bits()),
                        Value.of((long) fields.at(10, 12) << (fields.has(22) ? 12 : 0)),
                        true));
            // Arithmetic on a pointer's tag, or a minimum or maximum.
            case 3 ->
                Optional.of(
                        fields.has(22)
                                ? unknown()
                                : fields.givingOrStack(Value.unknownOf(fields.readOrStack(RN, Long.SIZE))));
            case 4 -> pattern().map(mask -> logic(Value.of(mask), true));
            case 5 -> wideMove();
            case 6 -> bitField();
            default ->
                Optional.of(fields.giving(shiftedPair(fields.read(RN), fields.read(RM), fields.at(10, 6))))
                        .filter(_ -> fields.is(0x60200000, 0) && hasWidthTwice() && fields.at(10, 6) < bits());
        };
    }

    Optional<Effect> withRegisters() {
        if (fields.is(0x1f000000, 0x0a000000)) {
            return shiftedRegister().map(right -> logic(fields.has(21) ? right.alu(AluOp.XOR, -1) : right, false));
        }
        if (fields.is(0x1f200000, 0x0b000000)) {
            return shiftedRegister()
                    .filter(_ -> fields.at(22, 2) != 3)
                    .map(right -> sum(fields.read(RN), right, false));
        }
        if (fields.is(0x1fe00000, 0x0b200000) && fields.at(10, 3) <= 4) {
            Value right = fields.extendedRegister().alu(AluOp.LSH, fields.at(10, 3));
            return Optional.of(sum(fields.readOrStack(RN, bits()), right, true));
        }
        if (fields.is(0x1fe0fc00, 0x1a000000)) {
            return Optional.of(withCarry());
        }
        if (fields.is(0x3fe00000, 0x3a000000)) {
            return Optional.of(Effect.NONE.reading(fields.read(RN)).setting(FlagChange.UNKNOWN));
        }
        if (fields.is(0x3fe00410, 0x3a400000)) {
            return Optional.of(conditionalComparison());
        }
        if (fields.is(0x3fe00800, 0x1a800000)) {
            Value other =
                    fields.read(RM).alu(AluOp.XOR, fields.has(30) ? -1 : 0).plus(fields.at(10, 1));
            return Optional.of(
                    fields.giving(new Value.Chosen(new Condition(fields.at(12, 4)), fields.read(RN), other)));
        }
        if (fields.is(0x5fe00000, 0x1ac00000)) {
            return Optional.of(ofTwo());
        }
        if (fields.is(0x7fe00000, 0x5ac00000)) {
            return Optional.of(ofOne());
        }
        return fields.is(0x7f000000, 0x1b000000) ? product().map(fields::giving) : Optional.empty();
    }

    private int bits() {
        return fields.bits();
    }

    private Effect unknown() {
        return fields.giving(Value.unknownOf(fields.read(RN)));
    }

    private long relativeAddress() {
        long distance = fields.signedAt(5, 19) << 2 | fields.at(29, 2);
        return fields.has(31) ? ((fields.address() >> PAGE_BITS) + distance) << PAGE_BITS : fields.address() + distance;
    }

    private Effect sum(Value left, Value right, boolean mayWriteStack) {
        return result(
                fields.has(SUBTRACTS) ? AluOp.SUB : AluOp.ADD, left, right, fields.has(SETS_FLAGS), mayWriteStack);
    }

    private Effect logic(Value right, boolean mayWriteStack) {
        return result(LOGIC.get(fields.at(29, 2)), fields.read(RN), right, fields.at(29, 2) == 3, mayWriteStack);
    }

    private Effect result(AluOp operator, Value left, Value right, boolean setsFlags, boolean mayWriteStack) {
        Value result = left.alu(operator, right);
        if (setsFlags) {
            return fields.giving(result).setting(FlagChange.of(operator, left, right, bits()));
        }
        return mayWriteStack ? fields.givingOrStack(result) : fields.giving(result);
    }

    private Effect withCarry() {
        Value carry = new Value.Chosen(Condition.CARRY, Value.of(1), Value.of(0));
        Value right = fields.read(RM).alu(AluOp.XOR, fields.has(SUBTRACTS) ? -1 : 0);
        Effect sum = fields.giving(fields.read(RN).alu(AluOp.ADD, right).alu(AluOp.ADD, carry));
        return fields.has(SETS_FLAGS) ? sum.setting(FlagChange.UNKNOWN) : sum;
    }

    private Effect conditionalComparison() {
        return Effect.NONE.setting(new FlagChange(
                fields.has(SUBTRACTS) ? AluOp.SUB : AluOp.ADD,
                fields.read(RN),
                fields.has(11) ? Value.of(fields.register(RM)) : fields.read(RM),
                bits(),
                new Condition(fields.at(12, 4)),
                (long) fields.at(0, 4) << Condition.SHIFT));
    }

    /** A run of ones, rotated within an element, which is repeated to fill the word (DecodeBitMasks). */
    private Optional<Long> pattern() {
        int size = Integer.highestOneBit(fields.at(22, 1) << 6 | (~fields.at(10, 6) & 0x3f));
        int ones = (fields.at(10, 6) & size - 1) + 1;
        if (size < 2 || size > bits() || ones == size) {
            return Optional.empty();
        }
        long repeated = 0;
        for (int at = 0; at < Long.SIZE; at += size) {
            repeated |= maskOf(ones) << at;
        }
        return Optional.of(Long.rotateRight(repeated, fields.at(16, 6)) & maskOf(bits()));
    }

    private static long maskOf(int bits) {
        return Bits.extend(-1, bits, false);
    }

    private Optional<Effect> wideMove() {
        int shift = fields.at(21, 2) * Short.SIZE;
        long number = (long) fields.at(5, 16) << shift;
        Value result = switch (fields.at(29, 2)) {
            case 0 -> Value.of(~number);
            case 3 ->
                fields.read(RD).alu(AluOp.AND, ~(maskOf(Short.SIZE) << shift)).alu(AluOp.OR, number);
            default -> Value.of(number);
        };
        return Optional.of(fields.giving(result)).filter(_ -> fields.at(29, 2) != 1 && shift < bits());
    }

    private boolean hasWidthTwice() {
        return fields.has(22) == fields.has(31);
    }

    /** Shifts by a constant and extensions are all moves of a field of bits. */
    private Optional<Effect> bitField() {
        int rotation = fields.at(16, 6);
        int top = fields.at(10, 6);
        int kind = fields.at(29, 2);
        if (kind == 3 || !hasWidthTwice() || rotation >= bits() || top >= bits()) {
            return Optional.empty();
        }
        boolean isSigned = kind == 0;
        int from = top >= rotation ? rotation : 0;
        int to = top >= rotation ? 0 : bits() - rotation;
        int width = top + 1 - from;
        Value source = fields.read(RN);
        Value field;
        if (to + width == bits() && from == 0) {
            field = source;
        } else if (List.of(Byte.SIZE, Short.SIZE, Integer.SIZE, Long.SIZE).contains(top + 1)) {
            field = source.extended(top + 1, isSigned).alu(isSigned ? AluOp.ARSH : AluOp.RSH, from);
        } else {
            field = isSigned
                    ? source.alu(AluOp.LSH, Long.SIZE - 1L - top).alu(AluOp.ARSH, (long) Long.SIZE - width)
                    : source.alu(AluOp.RSH, from).alu(AluOp.AND, maskOf(width));
        }
        Value rest = kind == 1 ? fields.read(RD).alu(AluOp.AND, ~(maskOf(width) << to)) : Value.of(0);
        return Optional.of(fields.giving(rest.alu(AluOp.OR, field.alu(AluOp.LSH, to))));
    }

    private Value shiftedPair(Value high, Value low, int count) {
        return count == 0 ? low : low.alu(AluOp.RSH, count).alu(AluOp.OR, high.alu(AluOp.LSH, (long) bits() - count));
    }

    private Optional<Value> shiftedRegister() {
        return Optional.of(fields.at(10, 6))
                .filter(count -> count < bits())
                .map(count -> shifted(fields.read(RM), fields.at(22, 2), Value.of(count)));
    }

    private Value shifted(Value value, int kind, Value count) {
        return switch (kind) {
            case 0 -> value.alu(AluOp.LSH, count);
            case 1 -> value.alu(AluOp.RSH, count);
            case 2 -> value.extended(bits(), true).alu(AluOp.ARSH, count);
            default ->
                value.alu(AluOp.RSH, count)
                        .alu(
                                AluOp.OR,
                                value.alu(
                                        AluOp.LSH,
                                        Value.of(0).alu(AluOp.SUB, count).alu(AluOp.AND, bits() - 1L)));
        };
    }

    private Effect ofTwo() {
        Value left = fields.read(RN);
        Value right = fields.read(RM);
        Value unknown = Value.unknownOf(left, right);
        if (fields.has(SETS_FLAGS)) {
            return fields.giving(unknown).setting(FlagChange.UNKNOWN);
        }
        return switch (fields.at(10, 6)) {
            case 2 -> fields.giving(left.alu(AluOp.DIV, right));
            case 3 ->
                fields.giving(
                        Value.special(Kind.SIGNED_QUOTIENT, left.extended(bits(), true), right.extended(bits(), true)));
            // irg, which gives a pointer a random tag.
            case 4 -> fields.givingOrStack(unknown);
            case 8, 9, 10, 11 -> fields.giving(shifted(left, fields.at(10, 2), right.alu(AluOp.AND, bits() - 1L)));
            default -> fields.giving(unknown);
        };
    }

    private Effect ofOne() {
        if (fields.register(RM) != 0) {
            return fields.giving(Value.special(Kind.SAME_POINTER, fields.read(RD)));
        }
        Value value = fields.read(RN);
        long unused = (long) Long.SIZE - bits();
        return switch (fields.at(10, 6)) {
            case 0 -> fields.giving(Value.special(Kind.REVERSED_BITS, value).alu(AluOp.RSH, unused));
            case 1, 2, 3 -> fields.giving(withBytesReversed(value, Byte.SIZE << fields.at(10, 2)));
            case 4 -> fields.giving(Value.special(Kind.LEADING_ZEROS, value).plus(-unused));
            default -> unknown();
        };
    }

    private Value withBytesReversed(Value value, int groupBits) {
        Value result = Value.of(0);
        for (int at = 0; at < bits(); at += Byte.SIZE) {
            result = result.alu(
                    AluOp.OR,
                    value.alu(AluOp.RSH, at).alu(AluOp.AND, 0xff).alu(AluOp.LSH, at ^ (groupBits - Byte.SIZE)));
        }
        return result;
    }

    private Optional<Value> product() {
        Function<Value, Value> added = product -> fields.read(RA).alu(fields.has(15) ? AluOp.SUB : AluOp.ADD, product);
        boolean isSigned = !fields.has(23);
        return switch (fields.at(21, 3)) {
            case 0 -> Optional.of(added.apply(fields.read(RN).alu(AluOp.MUL, fields.read(RM))));
            case 1, 5 ->
                Optional.of(added.apply(fields.read(RN)
                                .extended(Integer.SIZE, isSigned)
                                .alu(AluOp.MUL, fields.read(RM).extended(Integer.SIZE, isSigned))))
                        .filter(_ -> fields.has(31));
            case 2, 6 ->
                Optional.of(Value.special(
                                isSigned ? Kind.SIGNED_HIGH_PRODUCT : Kind.HIGH_PRODUCT,
                                fields.read(RN),
                                fields.read(RM)))
                        .filter(_ -> fields.has(31) && !fields.has(15));
            default -> Optional.empty();
        };
    }
}
