package tracegate.compiler.passes;

import tracegate.compiler.ir.Address;
import tracegate.compiler.ir.Block;
import tracegate.compiler.ir.Definition;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Op.Copy;
import tracegate.compiler.ir.Op.KeepMemory;
import tracegate.compiler.ir.Op.Load;
import tracegate.compiler.ir.Value;
import tracegate.compiler.ir.Value.Const;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.Variable;

/**
 * Moves constant offsets into addresses, so that the members of one struct share a base, which a hit
 * computes and stores once. A read at a known offset inside {@code current} cannot fault, so this removes its fault target.
 */
final class FoldAddresses extends Rewrite {
    private final int taskSize;

    FoldAddresses(int taskSize) {
        this.taskSize = taskSize;
    }

    @Override
    Op rewrite(Definition definition) {
        return switch (definition.op()) {
            case Load load -> {
                Address address = fold(load.address());
                yield new Load(address, load.size(), isInsideTask(address, load.size()) ? null : load.onFault());
            }
            case Copy copy -> {
                Address source = fold(copy.source());
                Block onFault = !copy.string() && isInsideTask(source, copy.length()) ? null : copy.onFault();
                yield new Copy(fold(copy.shownAt()), source, copy.length(), copy.string(), onFault);
            }
            case Op.CopyResult copy ->
                new Op.CopyResult(
                        copy.number(),
                        copy.form(),
                        fold(copy.source()),
                        copy.length(),
                        copy.room(),
                        copy.isShown(),
                        copy.onFault());
            case Op.CopyToRecord copy ->
                new Op.CopyToRecord(copy.offset(), fold(copy.source()), copy.count(), copy.isString());
            case KeepMemory keep -> new KeepMemory(fold(keep.address()), keep.size(), keep.value());
            default -> definition.op();
        };
    }

    private Address fold(Address address) {
        return switch (definitionOf(address.base())) {
            case Const(long base) -> Address.of(Value.of(base + address.offset()));
            case Op.Binary(AluOp operator, Width _, Value base, Const(long offset))
            when operator == AluOp.ADD -> new Address(base, address.offset() + offset);
            default -> address;
        };
    }

    private boolean isInsideTask(Address address, int length) {
        return definitionOf(address.base()).equals(new Op.ReadBuiltin(Variable.Builtin.CURRENT_TASK))
                && address.offset() >= 0
                && address.offset() <= taskSize - length;
    }
}
