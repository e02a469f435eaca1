package tracegate.compiler.lang.dwarf;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.arch.x86.Register;
import tracegate.arch.x86.ReservedAddresses;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.dwarf.DebugFile;
import tracegate.target.dwarf.Operation;
import tracegate.target.dwarf.Operation.Plain;
import tracegate.target.dwarf.SourcePoint;

/** DWARF's stack machine, on terms in place of numbers. */
final class Machine {
    /** Each use of a value repeats its term, so a long expression could grow without bound. */
    private static final int MAX_STEPS = 400;

    private static final int MAX_SIZE = 2000;

    private static final Map<Integer, AluOp> ARITHMETIC = Map.of(
            Plain.AND,
            AluOp.AND,
            Plain.MINUS,
            AluOp.SUB,
            Plain.MUL,
            AluOp.MUL,
            Plain.OR,
            AluOp.OR,
            Plain.PLUS,
            AluOp.ADD,
            Plain.XOR,
            AluOp.XOR);
    private static final Map<Integer, Relation> SIGNED = Map.of(
            Plain.EQ,
            Relation.EQ,
            Plain.GE,
            Relation.SGE,
            Plain.GT,
            Relation.SGT,
            Plain.LE,
            Relation.SLE,
            Plain.LT,
            Relation.SLT,
            Plain.NE,
            Relation.NE);
    private static final Map<Integer, Relation> UNSIGNED = Map.of(
            Plain.EQ,
            Relation.EQ,
            Plain.GE,
            Relation.GE,
            Plain.GT,
            Relation.GT,
            Plain.LE,
            Relation.LE,
            Plain.LT,
            Relation.LT,
            Plain.NE,
            Relation.NE);

    /** The variable has no value at a hit. */
    static final class Stuck extends RuntimeException {
        private static final long serialVersionUID = 1;

        /** {@code reason} completes a sentence about the variable. */
        Stuck(String reason) {
            super(reason, null, false, false);
        }

        String reason() {
            return String.valueOf(getMessage());
        }
    }

    /** {@code bits} is 0 for DWARF's generic type, which is 64 bits wide. {@code size} bounds the number of its parts. */
    private record Value(Term term, int bits, boolean signed, int size) {
        static Value of(Term term) {
            return new Value(term, 0, true, 1);
        }

        Value with(Term result, int moreSize) {
            if (size + moreSize > MAX_SIZE) {
                throw tooLong();
            }
            return new Value(bits == 0 ? result : result.extend(bits, signed), bits, signed, size + moreSize + 1);
        }

        Term unsigned() {
            return bits == 0 ? term : term.extend(bits, false);
        }
    }

    private final DebugFile file;
    private final Optional<SourcePoint> place;
    private final Addresses addresses;
    private int steps;

    Machine(DebugFile file, Optional<SourcePoint> place, Addresses addresses) {
        this.addresses = addresses;
        this.file = file;
        this.place = place;
    }

    static Term register(int number) {
        return Term.Given.register(Register.inDwarf(number)
                .orElseThrow(() -> new Stuck("is in a floating-point or vector register, which eBPF cannot read")));
    }

    /** The address of a global; that of a per-CPU one is in this CPU's area. */
    Term global(long linked) {
        long offset = file.placement().loaded(linked) - ReservedAddresses.PER_CPU;
        return isPerCpu(linked)
                ? new Term.Given(new Op.KernelArea()).plus(offset)
                : addresses.at(file.placement().loaded(linked));
    }

    private boolean isPerCpu(long linked) {
        return Long.compareUnsigned(
                        file.placement().loaded(linked) - ReservedAddresses.PER_CPU, ReservedAddresses.PER_CPU_SIZE)
                < 0;
    }

    /** What is on top at the end. */
    Term run(List<Operation> operations) {
        return run(operations, 0, new ArrayList<>());
    }

    private Term run(List<Operation> operations, int start, List<Value> stack) {
        for (int at = start; at < operations.size(); at++) {
            if (++steps > MAX_STEPS) {
                throw tooLong();
            }
            if (operations.get(at) instanceof Operation.Jump(int target, boolean isConditional)) {
                Term isTaken = isConditional ? pop(stack).term() : Term.of(1);
                return isTaken.choose(
                        run(operations, target, new ArrayList<>(stack)),
                        isConditional ? run(operations, at + 1, stack) : isTaken);
            }
            stack.add(step(operations.get(at), stack));
        }
        return pop(stack).term();
    }

    /** Gives the new top. */
    private Value step(Operation operation, List<Value> stack) {
        return switch (operation) {
            case Operation.Constant(long value) -> Value.of(Term.of(value));
            case Operation.Address(long linked)
            when isPerCpu(linked) -> throw new Stuck("is computed from a per-CPU address");
            case Operation.Address(long linked) -> Value.of(global(linked));
            case Operation.FromRegister(int number, long offset) ->
                Value.of(register(number).plus(offset));
            case Operation.InRegister(int number) -> Value.of(register(number));
            case Operation.FromFrameBase(long offset) ->
                Value.of(run(known(place.flatMap(SourcePoint::frameBase))).plus(offset));
            case Operation.FrameAddress _ -> Value.of(frameAddress());
            case Operation.OnEntry(List<Operation> expression)
            when place.filter(SourcePoint::isFirstInstruction).isPresent() -> Value.of(run(expression));
            case Operation.OnEntry _ ->
                throw new Stuck("is optimised out here, and is known only at the function's entry");
            case Operation.Dereference(int size)
            when Integer.bitCount(size) == 1 && size <= Long.BYTES -> {
                Value address = pop(stack);
                yield new Value(new Term.Load(address.term(), size), 0, true, address.size() + 1);
            }
            case Operation.Convert(int bits, boolean signed) -> {
                Value value = pop(stack);
                yield new Value(value.term(), bits, signed, value.size()).with(value.term(), 0);
            }
            case Operation.Pick(int depth) when depth < stack.size() -> stack.get(stack.size() - 1 - depth);
            case Plain(int code) -> plain(code, stack);
            case Operation.Unsupported(String reason) -> throw new Stuck(reason);
            default -> throw malformed();
        };
    }

    /** At a function's first instruction only the return address is on its stack, which spares reading the unwinding table. */
    private Term frameAddress() {
        return place.filter(SourcePoint::isFirstInstruction).isPresent()
                ? Term.Given.register(Register.RSP).plus(Long.BYTES)
                : run(known(place.flatMap(SourcePoint::frameAddress)));
    }

    private static List<Operation> known(Optional<List<Operation>> rule) {
        return rule.orElseThrow(() -> new Stuck("is on the stack, and no unwinding table says where"));
    }

    private static Value plain(int code, List<Value> stack) {
        Value top = pop(stack);
        Term zero = Term.of(0);
        return switch (code) {
            case Plain.DROP -> pop(stack);
            case Plain.SWAP, Plain.ROT -> {
                int below = code == Plain.SWAP ? 1 : 2;
                if (stack.size() < below) {
                    throw malformed();
                }
                stack.add(stack.size() - below, top);
                yield pop(stack);
            }
            case Plain.ABS ->
                top.with(
                        top.term().compare(Relation.SLT, zero).choose(zero.alu(AluOp.SUB, top.term()), top.term()),
                        2 * top.size());
            case Plain.NEG -> top.with(zero.alu(AluOp.SUB, top.term()), 0);
            case Plain.NOT -> top.with(top.term().alu(AluOp.XOR, Term.of(-1)), 0);
            default -> binary(code, pop(stack), top);
        };
    }

    private static Value binary(int code, Value left, Value right) {
        Relation relation = (left.signed() ? SIGNED : UNSIGNED).get(code);
        if (relation != null) {
            return new Value(
                    left.term().compare(relation, right.term()),
                    0,
                    true,
                    left.with(left.term(), right.size()).size());
        }
        Term result = switch (code) {
            case Plain.DIV -> divided(AluOp.DIV, left.signed(), left, right);
            case Plain.MOD -> divided(AluOp.MOD, left.signed() && left.bits() > 0, left, right);
            case Plain.SHL -> shifted(AluOp.LSH, left.term(), right.term());
            case Plain.SHR -> shifted(AluOp.RSH, left.unsigned(), right.term());
            case Plain.SHRA -> left.term().alu(AluOp.ARSH, right.term().alu(AluOp.AND, Term.of(Long.SIZE - 1)));
            default ->
                left.term()
                        .alu(Optional.ofNullable(ARITHMETIC.get(code)).orElseThrow(Machine::malformed), right.term());
        };
        return left.with(result, 2 * right.size());
    }

    /** A zero divisor here is not the user's, so it makes the value unavailable and does not stop the run. */
    private static Term divided(AluOp operator, boolean signed, Value left, Value right) {
        return right.term().choose(new Term.Divide(operator, signed, left.term(), right.term()), new Term.Fault());
    }

    private static Term shifted(AluOp operator, Term value, Term count) {
        return count.compare(Relation.LT, Term.of(Long.SIZE))
                .choose(value.alu(operator, count.alu(AluOp.AND, Term.of(Long.SIZE - 1))), Term.of(0));
    }

    private static Value pop(List<Value> stack) {
        if (stack.isEmpty()) {
            throw malformed();
        }
        return stack.removeLast();
    }

    private static Stuck tooLong() {
        return new Stuck("is described by too long an expression");
    }

    private static Stuck malformed() {
        return new Stuck("is described by DWARF that cannot be followed");
    }
}
