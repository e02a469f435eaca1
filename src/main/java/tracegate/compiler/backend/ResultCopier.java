package tracegate.compiler.backend;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.FrameLayout;

/** Emits the code of an {@link Op.CopyResult}. */
record ResultCopier(Code code, MemoryReader memory, FrameWriter frame) {
    /** Each string has a bit in a word, whose top bit says that there were more. */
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
        if (copy.form().isStrings()) {
            Virtual used = code.copy(Operand.of(0));
            int width = copy.form() == Op.CopyResult.Form.STRINGS ? Long.BYTES : Integer.BYTES;
            gaps = copyStrings(source, width, data, room, used, requireNonNull(onFault));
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

    /** As in {@link StringScanner}, there is a loop for the kernel's addresses and one for a process's. */
    private Virtual copyStrings(
            MemoryReader.ReadAddress pointers, int width, int data, int room, Virtual used, Label onFault) {
        Virtual next = code.plus(pointers.base().get(), pointers.offset());
        Virtual gaps = code.copy(Operand.of(0));
        Label user = new Label();
        Label more = new Label();
        Label done = new Label();
        Loop loop = new Loop(next, width, data, room, used, gaps, more, done, onFault);
        if (!memory.isUserOnly(pointers)) {
            code.jumpIf(Relation.SGE, next, 0, user);
            repeat(loop, Callee.Helper.PROBE_READ_KERNEL, Callee.Helper.PROBE_READ_KERNEL_STR);
            code.jump(more);
        }
        code.bind(user);
        repeat(loop, Callee.Helper.PROBE_READ_USER, Callee.Helper.PROBE_READ_USER_STR);
        code.bind(more).alu(AluOp.OR, gaps, Long.MIN_VALUE).bind(done);
        return gaps;
    }

    private record Loop(
            Virtual next,
            int width,
            int data,
            int room,
            Virtual used,
            Virtual gaps,
            Label more,
            Label done,
            Label onFault) {}

    /** A string that cannot be read is kept as an empty one. */
    private void repeat(Loop loop, Callee.Helper readPointer, Callee.Helper readString) {
        Virtual used = loop.used();
        Virtual index = code.copy(Operand.of(0));
        Label again = new Label();
        code.bind(again);
        memory.touch(MemoryReader.ReadAddress.at(loop.next()), 1);
        code.jumpIf(
                Relation.SLT,
                code.call(readPointer, code.plus(Code.STACK, Code.BUFFER), Operand.of(loop.width()), loop.next()),
                0,
                loop.onFault());
        Virtual string = code.load(loop.width(), Code.STACK, Code.BUFFER);
        code.jumpIf(Relation.EQ, string, 0, loop.done())
                .jumpIf(Relation.GE, used, loop.room(), loop.more())
                .jumpIf(Relation.EQ, index, MAX_STRINGS, loop.more());
        memory.touch(MemoryReader.ReadAddress.at(string), 1);
        Virtual to = code.plus(frame.record(), loop.data());
        code.alu(AluOp.ADD, to, bounded(used, loop.room()));
        Virtual left = code.copy(Operand.of(loop.room() + 1));
        code.alu(AluOp.SUB, left, used);
        // The helper clears what it cannot fill.
        Virtual length = code.call(readString, to, bounded(left, loop.room() + 1), string);
        Virtual failed = code.copy(length);
        code.alu(AluOp.RSH, failed, Long.SIZE - 1).alu(AluOp.AND, length, code.plus(failed, -1));
        // strncpy_from_user_nofault does not count the NUL of an empty string.
        Virtual isEmpty = code.plus(length, -1);
        code.alu(AluOp.RSH, isEmpty, Long.SIZE - 1).alu(AluOp.ADD, length, isEmpty);
        code.alu(AluOp.LSH, failed, index).alu(AluOp.OR, loop.gaps(), failed);
        code.alu(AluOp.ADD, used, length)
                .alu(AluOp.ADD, loop.next(), loop.width())
                .alu(AluOp.ADD, index, 1);
        code.hideRange(used);
        code.hideRange(loop.gaps());
        code.jumpIf(Relation.LE, used, loop.room(), again);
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
