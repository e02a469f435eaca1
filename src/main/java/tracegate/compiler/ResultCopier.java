package tracegate.compiler;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tracegate.bpf.AluOp;
import tracegate.bpf.Label;
import tracegate.bpf.Relation;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.layout.ControlLayout;
import tracegate.layout.FrameLayout;

/** Emits the code of an {@link Op.CopyResult}. */
record ResultCopier(Code code, MemoryReader memory, FrameWriter frame) {
    /** Each has a bit in a word, whose top bit says that there were more. */
    private static final int MAX_STRINGS = Long.SIZE - 1;

    /** {@code shownAt} is the source's base, in the frame, if GDB is to find the bytes there. */
    Operand copy(
            Op.CopyResult copy,
            MemoryReader.ReadAddress source,
            Operand length,
            Optional<FrameLayout.Word> shownAt,
            @Nullable Label onFault) {
        int room = copy.room();
        // A helper that copies a string ends it with a NUL.
        int data = frame.allocate(copy.form() == Op.CopyResult.Form.BYTES ? room : room + 1);
        Operand copied = length;
        Operand gaps = Operand.of(0);
        if (copy.form() == Op.CopyResult.Form.STRINGS) {
            Virtual used = code.copy(Operand.of(0));
            gaps = copyStrings(source, data, room, used, requireNonNull(onFault));
            copied = used;
        } else if (copy.form() == Op.CopyResult.Form.STRING) {
            memory.copyString(source, frame.record(), data, room + 1, onFault);
        } else if (copy.form() == Op.CopyResult.Form.BYTES && length instanceof Operand.Constant) {
            memory.copy(source, frame.record(), data, room, onFault);
        } else {
            copyCounted(copy, source, data, length, requireNonNull(onFault));
        }
        frame.add(new FrameLayout.ResultBytes(copy.number(), frame.store(copied), data, room));
        shownAt.ifPresent(base -> frame.add(new FrameLayout.MemoryBlock(
                base, copy.source().offset(), room, data, copy.form() == Op.CopyResult.Form.STRING)));
        return gaps;
    }

    private void copyCounted(
            Op.CopyResult copy, MemoryReader.ReadAddress source, int data, Operand length, Label onFault) {
        Label copied = new Label();
        Label failed = copy.form() == Op.CopyResult.Form.BYTES
                ? onFault
                : code.cold(() -> {
                    memory.copyString(source, frame.record(), data, copy.room() + 1, onFault);
                    code.jump(copied);
                });
        code.jumpIf(Relation.SLT, memory.tryCopy(source, frame.record(), data, bounded(length, copy.room())), 0, failed)
                .bind(copied);
    }

    private Virtual copyStrings(MemoryReader.ReadAddress pointers, int data, int room, Virtual used, Label onFault) {
        Virtual next = code.plus(pointers.base().get(), pointers.offset());
        Virtual gaps = code.copy(Operand.of(0));
        Virtual index = code.copy(Operand.of(0));
        Label again = new Label();
        Label taken = new Label();
        Label more = new Label();
        Label done = new Label();
        code.bind(again);
        Virtual string = memory.loadWithHelper(MemoryReader.ReadAddress.at(next), Long.BYTES, onFault);
        code.jumpIf(Relation.EQ, string, 0, done)
                .jumpIf(Relation.GE, used, room, more)
                .jumpIf(Relation.EQ, index, MAX_STRINGS, more);
        Virtual to = code.plus(frame.record(), data);
        code.alu(AluOp.ADD, to, bounded(used, room)).store(1, to, 0, Operand.of(0));
        Virtual left = code.copy(Operand.of(room + 1));
        code.alu(AluOp.SUB, left, used);
        Virtual length = memory.tryCopyString(MemoryReader.ReadAddress.at(string), to, 0, bounded(left, room + 1));
        Virtual bit = code.newRegister();
        code.jumpIf(Relation.SGT, length, 0, taken)
                .move(length, Operand.of(1))
                .move(bit, length)
                .alu(AluOp.LSH, bit, index)
                .alu(AluOp.OR, gaps, bit);
        code.bind(taken)
                .alu(AluOp.ADD, used, length)
                .alu(AluOp.ADD, next, Long.BYTES)
                .alu(AluOp.ADD, index, 1);
        hideRange(used);
        code.jumpIf(Relation.LE, used, room, again);
        code.bind(more).alu(AluOp.OR, gaps, Long.MIN_VALUE).bind(done);
        return gaps;
    }

    /** The verifier would follow the loop again for each range that it can tell apart. */
    private void hideRange(Virtual value) {
        code.alu(AluOp.XOR, value, code.load(8, code.mapAddress(ControlLayout.MAP, ControlLayout.ZERO), 0));
    }

    /** The same value, which is at most {@code limit}, with a bound that the verifier sees. */
    private Operand bounded(Operand value, int limit) {
        if (value instanceof Operand.Constant) {
            return value;
        }
        Virtual masked = code.copy(value);
        code.alu(AluOp.AND, masked, 2L * Integer.highestOneBit(limit) - 1);
        return masked;
    }
}
