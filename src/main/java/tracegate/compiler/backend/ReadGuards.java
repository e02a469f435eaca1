package tracegate.compiler.backend;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.function.Supplier;
import tracegate.arch.Register;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;

/** Emits what a read of memory needs because of the {@link AddressSource} of its address. */
final class ReadGuards {
    private final Backend backend;
    private final Code code;
    private final AddressSources sources;
    private final List<Op> ops;

    /** Whether the hit may have changed a variable or a table by now, and so cannot be run again. */
    private boolean hasChanged;

    ReadGuards(Backend backend, Graph graph) {
        this.backend = backend;
        this.code = backend.code;
        this.sources = new AddressSources(graph, backend.target.hook());
        this.ops = graph.blocks.stream()
                .flatMap(block -> block.body.stream())
                .map(Definition::op)
                .toList();
    }

    AddressSource sourceOf(Op read) {
        return sources.ofRead(read);
    }

    boolean mayPostpone() {
        return ops.stream().anyMatch(sources::readsInput);
    }

    /** Comes before the condition. */
    void begin() {
        if (ops.stream().takeWhile(op -> !beginsActions(op)).anyMatch(ReadGuards::changes)) {
            testInputsEarly();
        }
    }

    /** Comes after each operation. */
    void after(Op op) {
        hasChanged |= changes(op);
        if (beginsActions(op) && !hasChanged) {
            testInputsEarly();
        }
    }

    /** Comes before a read from {@code base}, and gives the label to which that read goes on a fault. */
    Label before(Op read, Supplier<Operand> base, Label onFault) {
        if (sources.ofRead(read) == AddressSource.UNTOLD) {
            refuseArgument(code.inRegister(base.get()), onFault);
        }
        return mayPostponeAt(read) ? postponingUnlessNull(base, onFault) : onFault;
    }

    /** Comes after an array of strings has been copied, with a bit for each that could not be read. */
    void afterStrings(Op read, Operand gaps) {
        if (mayPostponeAt(read)) {
            Virtual missing = code.copy(gaps);
            code.alu(AluOp.LSH, missing, 1).jumpIf(Relation.NE, missing, 0, backend.path.postponing());
        }
    }

    private boolean mayPostponeAt(Op read) {
        return !hasChanged && sources.readsInput(read);
    }

    /** The kernel will not bring in the page of a null pointer. */
    private Label postponingUnlessNull(Supplier<Operand> base, Label onNull) {
        Label postponing = backend.path.postponing();
        return code.cold(() ->
                code.jumpIf(Relation.EQ, code.inRegister(base.get()), 0, onNull).jump(postponing));
    }

    /** An input that is read only after a change is tried beforehand, while the hit can still be postponed. */
    private void testInputsEarly() {
        ops.stream()
                .dropWhile(op -> !changes(op))
                .filter(sources::readsInput)
                .flatMap(read -> sources.registerOf(read).stream())
                .distinct()
                .forEach(register -> {
                    Supplier<Operand> input = () -> backend.values.register(register);
                    Label tested = new Label();
                    backend.memory.load(
                            new MemoryReader.ReadAddress(input, 0, null, AddressSource.INPUT),
                            1,
                            postponingUnlessNull(input, tested));
                    code.bind(tested);
                });
    }

    private void refuseArgument(Virtual address, Label onFault) {
        Label allowed = new Label();
        code.jumpIf(Relation.SGE, address, 0, allowed);
        Virtual saved = backend.values.userRegisters();
        for (Register argument : HOST.calls().systemCallArguments()) {
            code.jumpIf(Relation.EQ, Width.W64, code.load(8, saved, argument.ptRegsOffset()), address, onFault);
        }
        code.bind(allowed);
    }

    private static boolean beginsActions(Op op) {
        return op instanceof Op.BeginFrame || op instanceof Op.BeginUpdate;
    }

    private static boolean changes(Op op) {
        return op instanceof Op.SetVariable
                || op instanceof Op.AddToVariable
                || op instanceof Op.Count
                || op instanceof Op.CountBits
                || (op instanceof Op.Keyed keyed && keyed.action() != KeyedAction.GET);
    }
}
