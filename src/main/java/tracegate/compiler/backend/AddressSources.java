package tracegate.compiler.backend;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.arch.Register;
import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.ir.Value;

/** Follows the {@link AddressSource} of each value through a graph. */
final class AddressSources {
    private final HookContext hook;
    private final Map<Value, AddressSource> sources = new HashMap<>();
    private final Map<Value, Op> definitions;

    AddressSources(Graph graph, HookContext hook) {
        this.hook = hook;
        this.definitions = graph.definitions();
        // Every edge leads to a later block, so each value is known before its first use.
        for (Block block : graph.blocks) {
            block.body.forEach(definition -> sources.put(definition.result(), resultOf(definition.op())));
            if (block.end instanceof Terminator.Jump(Block target, List<Value> arguments)) {
                for (int i = 0; i < arguments.size(); i++) {
                    if (arguments.get(i) instanceof Value.Temp) {
                        sources.merge(target.parameters.get(i), of(arguments.get(i)), AddressSources::either);
                    }
                }
            }
        }
    }

    /** Who chose the address that a read of memory uses. */
    AddressSource ofRead(Op read) {
        Address address = addressOf(read).orElseThrow();
        AddressSource base = isKernelAddress(address.offset()) ? AddressSource.KERNEL : of(address.base());
        // A member is read through a struct that the kernel has made, which is too common to pay for the test.
        return base == AddressSource.UNTOLD && (read instanceof Op.Load || address.offset() != 0)
                ? AddressSource.KERNEL
                : base;
    }

    /** Whether the operation reads an {@link AddressSource#INPUT}, and has somewhere to go if its page is missing. */
    boolean readsInput(Op op) {
        return op.faultTarget() != null && addressOf(op).isPresent() && ofRead(op) == AddressSource.INPUT;
    }

    /** The register that holds the address of a read, if one does. */
    Optional<Register> registerOf(Op read) {
        return definitions.get(addressOf(read).orElseThrow().base()) instanceof Op.ReadRegister(Register register)
                ? Optional.of(register)
                : Optional.empty();
    }

    static Optional<Address> addressOf(Op op) {
        return Optional.ofNullable(
                switch (op) {
                    case Op.Load load -> load.address();
                    case Op.Scan scan -> scan.address();
                    case Op.Copy copy -> copy.source();
                    case Op.CopyResult copy -> copy.source();
                    default -> null;
                });
    }

    private AddressSource of(Value value) {
        return sources.getOrDefault(value, AddressSource.KERNEL);
    }

    private AddressSource resultOf(Op op) {
        Provenance given = hook.provenance();
        return switch (op) {
            case Value value -> of(value);
            case Op.ReadRegister(Register register) -> given.of(register);
            case Op.ReadTaken _ -> given.others();
            case Op.ReadCallArgument _ -> AddressSource.PROGRAM;
            case Op.GetVariable _, Op.Keyed _ -> hook.inUserCode() ? AddressSource.PROGRAM : AddressSource.UNTOLD;
            case Op.RecordAddress _ ->
                given.has(AddressSource.SAVED_REGISTERS) ? AddressSource.SAVED_REGISTERS : AddressSource.KERNEL;
            case Op.Gather(List<Value> words) ->
                words.stream().anyMatch(word -> of(word).isProgramsOwn())
                        ? AddressSource.SAVED_REGISTERS
                        : AddressSource.KERNEL;
            case Op.Extend extend -> of(extend.value());
            case Op.Binary binary -> combined(binary);
            case Op.Load load -> loaded(load);
            default -> AddressSource.KERNEL;
        };
    }

    private AddressSource loaded(Op.Load load) {
        AddressSource address = ofRead(load);
        if (address.isProgramsOwn()) {
            return address;
        }
        return address == AddressSource.SAVED_REGISTERS || (hook.inUserCode() && load.onFault() != null)
                ? AddressSource.PROGRAM
                : AddressSource.KERNEL;
    }

    /** The pointer stands on the left of its index, so {@code files[fd]} is the kernel's although a program chose the index. */
    private AddressSource combined(Op.Binary binary) {
        boolean movesPointer = switch (binary.operator()) {
            case ADD -> !(binary.right() instanceof Value.Const(long base) && isKernelAddress(base));
            case SUB, AND, OR -> true;
            default -> false;
        };
        if (!movesPointer) {
            return AddressSource.KERNEL;
        }
        boolean isOffsetFirst = binary.left() instanceof Value.Const(long offset) && !isKernelAddress(offset);
        AddressSource pointer = of(isOffsetFirst ? binary.right() : binary.left());
        return pointer == AddressSource.UNTOLD ? AddressSource.KERNEL : pointer;
    }

    private static AddressSource either(AddressSource one, AddressSource other) {
        if (one == other) {
            return one;
        }
        return one.isProgramsOwn() && other.isProgramsOwn() ? AddressSource.PROGRAM : AddressSource.UNTOLD;
    }

    /** As opposed to a user address, or a small negative offset. */
    private static boolean isKernelAddress(long value) {
        return value < -(1 << 24);
    }
}
