package tracegate.compiler.lift.arm64;

import static tracegate.compiler.lift.symbolic.Algebra.alu;
import static tracegate.compiler.lift.symbolic.Algebra.extend;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.arch.Instruction;
import tracegate.arch.JumpTest;
import tracegate.arch.arm64.Arm64;
import tracegate.arch.arm64.Arm64Instruction;
import tracegate.arch.arm64.Arm64Registers;
import tracegate.arch.arm64.Effect;
import tracegate.arch.arm64.Value;
import tracegate.compiler.backend.SignedDivision;
import tracegate.compiler.lift.symbolic.Algebra;
import tracegate.compiler.lift.symbolic.CallingProcessor;
import tracegate.compiler.lift.symbolic.Expr;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.compiler.lift.symbolic.Surroundings;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.platform.support.Memory;

/** The symbolic processor for arm64. */
public final class Arm64Processor extends CallingProcessor {
    private static final int ARGUMENTS = Arm64.ARCHITECTURE.calls().arguments().size();
    private static final int LINK = Arm64Registers.LINK.number();
    private static final int STACK = Arm64Registers.STACK.number();
    private static final Expr UNSET = new Expr.Unknown("a register that was never set");

    private final Memory code;
    private final Surroundings surroundings;
    private final Expr[] registers;

    private Flags flags = Flags.UNKNOWN;

    private Arm64Processor(Memory code, Surroundings surroundings, Expr[] registers, List<Long> returns) {
        super(returns);
        this.code = code;
        this.surroundings = surroundings;
        this.registers = registers;
    }

    /** A processor that is at the first instruction of a call. */
    public static Arm64Processor calling(long function, List<Expr> arguments, Memory code, Surroundings surroundings) {
        Expr[] registers = new Expr[STACK + 1];
        Arrays.fill(registers, UNSET);
        registers[STACK] = Expr.Area.STACK;
        registers[LINK] = new Expr.Unknown("the address that it returns to");
        for (int i = 0; i < arguments.size(); i++) {
            if (i < ARGUMENTS) {
                registers[i] = arguments.get(i);
            } else {
                surroundings.store(
                        Algebra.plus(Expr.Area.STACK, (long) (i - ARGUMENTS) * Long.BYTES),
                        Long.BYTES,
                        arguments.get(i));
            }
        }
        Arm64Processor processor = new Arm64Processor(code, surroundings, registers, new ArrayList<>(List.of(CALLER)));
        processor.next = function;
        return processor;
    }

    @Override
    public Arm64Processor copyInto(Surroundings other) {
        Arm64Processor copy = new Arm64Processor(code, other, registers.clone(), new ArrayList<>(returns));
        copy.flags = flags;
        copy.next = next;
        return copy;
    }

    @Override
    public Expr argument(int index) {
        return registers[index];
    }

    @Override
    public Expr result() {
        return registers[0];
    }

    @Override
    public void returnWith(Expr result) {
        IntStream.range(0, LINK)
                .filter(number -> !Arm64Registers.isPreserved(number))
                .forEach(number -> registers[number] = UNSET);
        registers[0] = result;
        flags = Flags.UNKNOWN;
        leaveFunction();
    }

    @Override
    public void leaveFunction() {
        returnTo(registers[LINK]);
    }

    @Override
    public long afterNext() {
        return next + Arm64Instruction.LENGTH;
    }

    @Override
    public boolean isAtTrap() {
        return decode(next).isBreakpoint();
    }

    private Arm64Instruction decode(long address) {
        return Arm64Instruction.of(
                (int) code.readValue(address, Arm64Instruction.LENGTH).orElse(0), address);
    }

    @Override
    public void step() {
        Arm64Instruction instruction = decode(next);
        switch (instruction.flow()) {
            case NEXT -> {
                Optional<Effect> ofTwo = instruction.togetherWith(decode(instruction.end()));
                run(ofTwo.orElse(instruction.effect()));
                next = instruction.end() + (ofTwo.isPresent() ? Arm64Instruction.LENGTH : 0);
            }
            case JUMP, INDIRECT_JUMP -> next = targetOf(instruction);
            case CONDITIONAL_JUMP ->
                next = surroundings.holds(conditionOf(instruction)) ? instruction.target() : instruction.end();
            case CALL, INDIRECT_CALL -> {
                next = targetOf(instruction);
                registers[LINK] = Expr.of(instruction.end());
                returns.add(instruction.end());
            }
            case RETURN -> returnTo(valueOf(instruction.pointer().orElse(Value.unknownOf())));
            case NOWHERE ->
                throw new NotUnderstood(
                        "has the instruction " + HexFormat.ofDelimiter(" ").formatHex(instruction.bytes()));
        }
    }

    /** A module reaches the kernel through a stub that makes the address in a register. */
    private long targetOf(Arm64Instruction branch) {
        if (branch.flow() == Instruction.Flow.JUMP || branch.flow() == Instruction.Flow.CALL) {
            return branch.target();
        }
        if (valueOf(branch.pointer().orElse(Value.unknownOf())) instanceof Expr.Constant(long target)) {
            return target;
        }
        throw new NotUnderstood("calls or jumps through a pointer");
    }

    private Expr conditionOf(Arm64Instruction jump) {
        JumpTest test = jump.jumpTest();
        if (jump.condition().isPresent() || test.masks().isEmpty()) {
            return jump.condition().map(flags::holds).orElse(Expr.of(test.outcomes()));
        }
        Expr tested =
                alu(AluOp.AND, registers[test.register().number()], test.masks().getFirst());
        return Algebra.compare(test.isTakenWith(0) ? Relation.EQ : Relation.NE, tested, Expr.ZERO);
    }

    private record Stored(Expr address, int size, Expr value) {}

    private void run(Effect effect) {
        List<Expr> results = effect.assignments().stream()
                .map(each ->
                        each.register() == Effect.Assignment.NOWHERE ? UNSET : Algebra.bounded(valueOf(each.value())))
                .toList();
        List<Stored> stores = effect.stores().stream()
                .map(each -> new Stored(valueOf(each.address()), each.size(), valueOf(each.value())))
                .toList();
        flags = effect.flags().map(this::flagsAfter).orElse(flags);
        stores.forEach(each -> surroundings.store(each.address(), each.size(), each.value()));
        for (int i = 0; i < results.size(); i++) {
            int register = effect.assignments().get(i).register();
            if (register != Effect.Assignment.NOWHERE) {
                registers[register] = results.get(i);
            }
        }
    }

    private Flags flagsAfter(Effect.FlagChange change) {
        return surroundings.holds(flags.holds(change.condition()))
                ? Flags.after(change.operator(), valueOf(change.left()), valueOf(change.right()), change.bits())
                : Flags.of(change.otherwise());
    }

    private Expr valueOf(Value value) {
        return switch (value) {
            case Value.Constant(long bits) -> Expr.of(bits);
            case Value.InRegister(int number, int bits) -> extend(registers[number], bits, false);
            case Value.Binary(AluOp operator, Value left, Value right) -> alu(operator, valueOf(left), valueOf(right));
            case Value.Extended(Value whole, int bits, boolean signed) -> extend(valueOf(whole), bits, signed);
            case Value.Loaded(Value address, int size) -> surroundings.load(valueOf(address), size);
            case Value.Chosen chosen
            when chosen.ifTrue().equals(Value.of(0)) && chosen.ifFalse().equals(Value.of(1)) ->
                Algebra.not(flags.holds(chosen.condition()));
            case Value.Chosen chosen ->
                valueOf(surroundings.holds(flags.holds(chosen.condition())) ? chosen.ifTrue() : chosen.ifFalse());
            case Value.InSystemRegister(int id) when id == Value.InSystemRegister.CURRENT_TASK -> Expr.Area.TASK;
            case Value.InSystemRegister(int id) ->
                Value.InSystemRegister.PER_CPU_OFFSETS.contains(id)
                        ? surroundings.perCpu(Expr.ZERO)
                        : new Expr.Unknown("a special register");
            case Value.Special(Value.Special.Kind kind, List<Value> inputs) ->
                special(kind, inputs.stream().map(this::valueOf).toList());
        };
    }

    private static Expr special(Value.Special.Kind kind, List<Expr> inputs) {
        return switch (kind) {
            case LEADING_ZEROS -> alu(AluOp.SUB, Expr.of(Long.SIZE), Algebra.bitLength(inputs.getFirst()));
            case SIGNED_QUOTIENT ->
                new SignedDivision<Expr>(Expr::of, Algebra::alu).apply(AluOp.DIV, inputs.getFirst(), inputs.getLast());
            case HIGH_PRODUCT, SIGNED_HIGH_PRODUCT ->
                Algebra.highHalf(inputs.getFirst(), inputs.getLast(), kind == Value.Special.Kind.SIGNED_HIGH_PRODUCT);
            case SAME_POINTER -> inputs.getFirst();
            case REVERSED_BITS, UNKNOWN -> new Expr.Unknown("an instruction that is not followed");
        };
    }
}
