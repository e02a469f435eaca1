package tracegate.compiler.lang.dwarf;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Relation;
import tracegate.target.dwarf.DebugFile;
import tracegate.target.dwarf.Operation;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.dwarf.StackMachine;
import tracegate.target.dwarf.StackMachine.Stuck;
import tracegate.target.kernel.StandIns;

/** Turns DWARF's expressions into terms. */
final class DwarfTerms implements StackMachine.Values<Term> {
    private final StackMachine<Term> machine = new StackMachine<>(this);
    private final DebugFile file;
    private final Optional<SourcePoint> place;
    private final Addresses addresses;

    DwarfTerms(DebugFile file, Optional<SourcePoint> place, Addresses addresses) {
        this.addresses = addresses;
        this.file = file;
        this.place = place;
    }

    static Term inRegister(int number) {
        return Term.Given.register(HOST.registers()
                .inDwarf(number)
                .orElseThrow(() -> new Stuck("is in a floating-point or vector register, which eBPF cannot read")));
    }

    /** The address of a global. A per-CPU variable's is in this CPU's area. */
    Term global(long linked) {
        long offset = file.placement().loaded(linked) - StandIns.PER_CPU;
        return isPerCpu(linked)
                ? new Term.Given(new Op.KernelArea()).plus(offset)
                : addresses.at(file.placement().loaded(linked));
    }

    private boolean isPerCpu(long linked) {
        return Long.compareUnsigned(file.placement().loaded(linked) - StandIns.PER_CPU, StandIns.PER_CPU_SIZE) < 0;
    }

    Term run(List<Operation> operations) {
        return machine.run(operations);
    }

    @Override
    public Term fromContext(Operation operation) {
        return switch (operation) {
            case Operation.Address(long linked)
            when isPerCpu(linked) -> throw new Stuck("is computed from a per-CPU address");
            case Operation.Address(long linked) -> global(linked);
            case Operation.FromFrameBase(long offset) ->
                run(known(place.flatMap(SourcePoint::frameBase))).plus(offset);
            case Operation.OnEntry(List<Operation> expression)
            when place.filter(SourcePoint::isFirstInstruction).isPresent() -> run(expression);
            case Operation.OnEntry _ ->
                throw new Stuck("is optimised out here, and is known only at the function's entry");
            default -> frameAddress();
        };
    }

    /** At a function's first instruction only the return address is on its stack, which spares reading the unwinding table. */
    private Term frameAddress() {
        return place.filter(SourcePoint::isFirstInstruction).isPresent()
                ? Term.Given.register(HOST.registers().stackPointer())
                        .plus(HOST.calls().pushedByCall())
                : run(known(place.flatMap(SourcePoint::frameAddress)));
    }

    private static List<Operation> known(Optional<List<Operation>> rule) {
        return rule.orElseThrow(() -> new Stuck("is on the stack, and no unwinding table says where"));
    }

    @Override
    public Term constant(long number) {
        return Term.of(number);
    }

    @Override
    public Term alu(AluOp operator, Term left, Term right) {
        return operator == AluOp.ADD && right instanceof Term.Constant(long offset)
                ? left.plus(offset)
                : left.alu(operator, right);
    }

    @Override
    public Term compare(Relation relation, Term left, Term right) {
        return left.compare(relation, right);
    }

    @Override
    public Term choose(Term condition, Term ifTrue, Term ifFalse) {
        return condition.choose(ifTrue, ifFalse);
    }

    @Override
    public Term extend(Term value, int bits, boolean signed) {
        return value.extend(bits, signed);
    }

    @Override
    public Term load(Term address, int size) {
        return new Term.Load(address, size);
    }

    @Override
    public Term register(int number) {
        return inRegister(number);
    }

    /** A zero divisor here is not the user's, so it does not stop the run. */
    @Override
    public Term divide(AluOp operator, boolean signed, Term left, Term right) {
        return right.choose(new Term.Divide(operator, signed, left, right), new Term.Fault());
    }
}
