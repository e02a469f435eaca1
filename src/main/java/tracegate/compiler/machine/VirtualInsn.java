package tracegate.compiler.machine;

import java.util.List;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Reg;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;

/** An eBPF instruction over virtual registers. Constant operands fit in 32 bits, except that of a move. */
sealed interface VirtualInsn {
    /** Takes the context from the register in which it is passed. */
    record Enter(Virtual dst, Reg source) implements VirtualInsn {}

    record LoadFunction(Virtual dst, Callee.Own function) implements VirtualInsn {}

    record Move(Virtual dst, Operand src) implements VirtualInsn {}

    record Alu(AluOp op, Width width, Virtual dst, Operand src) implements VirtualInsn {}

    record Truncate(Virtual dst, int bits) implements VirtualInsn {}

    /** The map itself if {@code offset} is empty, else the address of that byte of its value. */
    record LoadMap(Virtual dst, String map, OptionalInt offset) implements VirtualInsn {}

    record Load(int size, Virtual dst, Virtual base, int offset) implements VirtualInsn {}

    record Store(int size, Virtual base, int offset, Operand src) implements VirtualInsn {}

    /** With {@code fetch}, {@code value} ends up as what memory held before. */
    record AtomicAdd(Virtual base, int offset, Virtual value, boolean fetch) implements VirtualInsn {}

    record CompareExchange(Virtual found, Virtual base, int offset, Virtual expected, Virtual value)
            implements VirtualInsn {}

    record Call(Callee callee, Virtual result, List<Operand> arguments) implements VirtualInsn {}

    record Jump(Label target) implements VirtualInsn {}

    record JumpIf(Relation relation, Width width, Virtual left, Operand right, Label target) implements VirtualInsn {}

    record Bind(Label label) implements VirtualInsn {}

    record Return(Operand value) implements VirtualInsn {}

    default @Nullable Virtual written() {
        return switch (this) {
            case Enter s -> s.dst();
            case Move s -> s.dst();
            case Alu s -> s.dst();
            case Truncate s -> s.dst();
            case LoadMap s -> s.dst();
            case LoadFunction s -> s.dst();
            case Load s -> s.dst();
            case AtomicAdd s -> s.fetch() ? s.value() : null;
            case CompareExchange s -> s.found();
            case Call s -> s.result();
            case Store _, Jump _, JumpIf _, Bind _, Return _ -> null;
        };
    }

    default List<Operand> operands() {
        return switch (this) {
            case Move s -> List.of(s.src());
            case Alu s -> List.of(s.dst(), s.src());
            case Truncate s -> List.of(s.dst());
            case Load s -> List.of(s.base());
            case Store s -> List.of(s.base(), s.src());
            case AtomicAdd s -> List.of(s.base(), s.value());
            case CompareExchange s -> List.of(s.base(), s.expected(), s.value());
            case Call s -> s.arguments();
            case JumpIf s -> List.of(s.left(), s.right());
            case Return s -> List.of(s.value());
            case Enter _, LoadMap _, LoadFunction _, Jump _, Bind _ -> List.of();
        };
    }

    default @Nullable Label jumpTarget() {
        return this instanceof Jump(Label target) ? target : this instanceof JumpIf branch ? branch.target() : null;
    }

    default boolean fallsThrough() {
        return !(this instanceof Jump || this instanceof Return);
    }
}
