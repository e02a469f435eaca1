package tracegate.arch.arm64;

import static tracegate.platform.bpf.AluOp.ADD;
import static tracegate.platform.bpf.AluOp.AND;
import static tracegate.platform.bpf.AluOp.ARSH;
import static tracegate.platform.bpf.AluOp.DIV;
import static tracegate.platform.bpf.AluOp.LSH;
import static tracegate.platform.bpf.AluOp.MUL;
import static tracegate.platform.bpf.AluOp.OR;
import static tracegate.platform.bpf.AluOp.RSH;
import static tracegate.platform.bpf.AluOp.SUB;
import static tracegate.platform.bpf.AluOp.XOR;

import java.util.List;
import java.util.Optional;
import tracegate.arch.Formula;
import tracegate.platform.bpf.AluOp;

/** Turns what one instruction computes into a formula that a probe on that instruction can work out. */
record Formulas(Fields fields) {
    /** The processor ignores the top byte of a program's address, and the kernel's helpers do not. */
    private static final int ADDRESS_BITS = 56;

    /** Empty for a value that comes from a vector, from the system's state, or from memory that a probe must not read in the program's place. */
    Optional<Formula> of(Value value) {
        return switch (value) {
            case Value.Constant(long bits) -> Optional.of(constant(bits));
            case Value.InRegister(int number, int bits) ->
                Optional.of(Formula.of(Arm64Registers.numbered(number)).extended(bits, false));
            case Value.Binary(AluOp operator, Value left, Value right) ->
                allOf(List.of(left, right)).map(both -> both.getFirst().alu(operator, both.getLast()));
            case Value.Extended(Value inner, int bits, boolean signed) ->
                of(inner).map(known -> known.extended(bits, signed));
            case Value.Loaded(Value address, int size) ->
                of(address)
                        .filter(_ -> isPrivate(address))
                        .map(known -> new Formula.Loaded(known.extended(ADDRESS_BITS, false), size));
            case Value.Chosen(Condition condition, Value ifTrue, Value ifFalse) ->
                allOf(List.of(ifTrue, ifFalse))
                        .map(both -> condition.asJumpTest().asFormula().choose(both.getFirst(), both.getLast()));
            case Value.Special(Value.Special.Kind kind, List<Value> inputs) ->
                allOf(inputs).flatMap(known -> special(kind, known));
            case Value.InSystemRegister _ -> Optional.empty();
        };
    }

    /** Memory other than a literal or the stack may be a device's, which a second read disturbs, or may change before the program reads it. */
    private boolean isPrivate(Value address) {
        return new Accesses(fields).isLiteral()
                || address.anchor()
                        .filter(anchor -> anchor.register().equals(Arm64Registers.STACK))
                        .isPresent();
    }

    private Optional<List<Formula>> allOf(List<Value> values) {
        return Optional.of(values.stream().flatMap(each -> of(each).stream()).toList())
                .filter(known -> known.size() == values.size());
    }

    /** An address in the code's own file moves with that file. */
    private Formula constant(long bits) {
        boolean isRelative = fields.is(0x1f000000, 0x10000000) || new Accesses(fields).isLiteral();
        return isRelative ? Formula.of(Arm64Registers.COUNTER).alu(ADD, bits - fields.address()) : Formula.of(bits);
    }

    private static Optional<Formula> special(Value.Special.Kind kind, List<Formula> inputs) {
        return switch (kind) {
            case LEADING_ZEROS -> Optional.of(leadingZeros(inputs.getFirst()));
            case REVERSED_BITS -> Optional.of(reversed(inputs.getFirst()));
            case SIGNED_QUOTIENT -> Optional.of(signedQuotient(inputs.getFirst(), inputs.getLast()));
            case HIGH_PRODUCT -> Optional.of(highProduct(inputs.getFirst(), inputs.getLast()));
            case SIGNED_HIGH_PRODUCT -> Optional.of(signedHighProduct(inputs.getFirst(), inputs.getLast()));
            case SAME_POINTER, UNKNOWN -> Optional.empty();
        };
    }

    /** A binary search, in which each step moves the highest bit that is set towards the top. */
    private static Formula leadingZeros(Formula value) {
        Formula count = Formula.of(0);
        for (long bits = Integer.SIZE; bits > 0; bits /= 2) {
            Formula top = value.alu(LSH, count).alu(RSH, Long.SIZE - bits);
            count = count.alu(ADD, top.alu(SUB, 1).alu(ARSH, Long.SIZE - 1L).alu(AND, bits));
        }
        return count.alu(ADD, value.isNotZero().alu(XOR, 1));
    }

    private static Formula reversed(Formula value) {
        Formula result = value;
        long lowHalves = -1;
        for (long bits = Integer.SIZE; bits > 0; bits /= 2) {
            lowHalves ^= lowHalves << bits;
            result = result.alu(RSH, bits)
                    .alu(AND, lowHalves)
                    .alu(OR, result.alu(AND, lowHalves).alu(LSH, bits));
        }
        return result;
    }

    private static Formula signedQuotient(Formula left, Formula right) {
        return negatedBySignOf(
                left.alu(XOR, right), negatedBySignOf(left, left).alu(DIV, negatedBySignOf(right, right)));
    }

    private static Formula negatedBySignOf(Formula signed, Formula value) {
        return value.alu(XOR, signOf(signed)).alu(SUB, signOf(signed));
    }

    private static Formula signOf(Formula value) {
        return value.alu(ARSH, Long.SIZE - 1L);
    }

    private static Formula highProduct(Formula left, Formula right) {
        Formula lower = high(left).alu(MUL, low(right)).alu(ADD, high(low(left).alu(MUL, low(right))));
        Formula middle = low(left).alu(MUL, high(right)).alu(ADD, low(lower));
        return high(left).alu(MUL, high(right)).alu(ADD, high(lower)).alu(ADD, high(middle));
    }

    private static Formula signedHighProduct(Formula left, Formula right) {
        return highProduct(left, right)
                .alu(SUB, signOf(left).alu(AND, right))
                .alu(SUB, signOf(right).alu(AND, left));
    }

    private static Formula low(Formula value) {
        return value.extended(Integer.SIZE, false);
    }

    private static Formula high(Formula value) {
        return value.alu(RSH, Integer.SIZE);
    }
}
