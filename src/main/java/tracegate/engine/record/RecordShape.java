package tracegate.engine.record;

import java.util.List;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.EventFormat.Field;

/** Emits code that measures and copies an event's record. Its payload is what follows the 8-byte common header. */
record RecordShape(int fixedSize, List<Field> dynamicFields) {
    static final int HEADER = 8;

    /** Up to this size, loads and stores are cheaper than the helper. */
    private static final int SMALL = 256;

    static RecordShape of(EventFormat format) {
        return new RecordShape(
                format.fixedSize(),
                format.fields().stream().filter(Field::isLocated).toList());
    }

    boolean isFixed() {
        return dynamicFields.isEmpty();
    }

    /** The room for a record with up to this many bytes of strings and arrays. */
    int room(int dynamicBytes) {
        return Math.min(
                EventFormat.MAX_RECORD_SIZE,
                Math.ceilDiv(fixedSize + (isFixed() ? 0 : dynamicBytes), Long.BYTES) * Long.BYTES);
    }

    int fullRoom() {
        return room(EventFormat.MAX_RECORD_SIZE);
    }

    /** The length of the record that is a perf program's context, which the kernel does not pass. */
    Operand measure(Code code, Virtual record) {
        if (isFixed()) {
            return Operand.of(fixedSize);
        }
        Virtual length = code.copy(Operand.of(fixedSize));
        for (Field field : dynamicFields) {
            Virtual end = code.load(2, record, field.offset());
            code.alu(AluOp.ADD, end, code.load(2, record, field.offset() + 2));
            if (field.origin() != 0) {
                code.alu(AluOp.ADD, end, field.origin());
            }
            Label longest = new Label();
            code.jumpIf(Relation.LE, Width.W64, end, length, longest)
                    .move(length, end)
                    .bind(longest);
        }
        return length;
    }

    /** Copies the payload of a record of this length, or goes to {@code tooLong} if it needs more than {@code room}. */
    void copy(Code code, Virtual from, Virtual to, int toOffset, Operand length, int room, Label tooLong) {
        if (isFixed() && fixedSize <= SMALL) {
            int at = HEADER;
            while (at < fixedSize) {
                int size = Integer.highestOneBit(Math.min(Long.BYTES, fixedSize - at));
                code.store(size, to, toOffset + at, code.load(size, from, at));
                at += size;
            }
            return;
        }
        Virtual payload = code.plus(length, -HEADER);
        code.jumpIf(Relation.GT, payload, (long) room - HEADER, tooLong);
        code.call(
                Callee.Helper.PROBE_READ_KERNEL,
                code.plus(to, (long) toOffset + HEADER),
                payload,
                code.plus(from, HEADER));
    }
}
