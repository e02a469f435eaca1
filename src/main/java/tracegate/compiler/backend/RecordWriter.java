package tracegate.compiler.backend;

import tracegate.compiler.backend.MemoryReader.ReadAddress;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.RingLayout;
import tracegate.target.kernel.EventFormat;

/** Emits code that makes an event's record at the end of a frame. It reads only what the kernel would, so no read can fail. */
final class RecordWriter {

    private final Code code;
    private final FrameWriter frame;
    private final MemoryReader memory;
    private final RingLayout rings;
    private int data;

    RecordWriter(Code code, FrameWriter frame, MemoryReader memory, RingLayout rings) {
        this.code = code;
        this.frame = frame;
        this.memory = memory;
        this.rings = rings;
    }

    void open(Operand length, int room) {
        FrameLayout.Word stored = frame.store(length);
        data = frame.allocate(room);
        frame.add(new FrameLayout.EventRecord(stored, data));
    }

    void put(int offset, int size, Operand value) {
        code.store(size, frame.record(), data + offset, value);
    }

    void copy(Operand offset, ReadAddress source, Operand count, boolean isString) {
        if (!isString && offset instanceof Operand.Constant(long at) && count instanceof Operand.Constant(long bytes)) {
            memory.copySure(source, frame.record(), data + (int) at, (int) bytes);
            return;
        }
        Label done = new Label();
        Operand length = bounded(count, done);
        Operand start = bounded(offset, done);
        Virtual to = code.plus(frame.record(), data);
        code.alu(AluOp.ADD, to, start);
        code.call(
                isString ? Callee.Helper.PROBE_READ_KERNEL_STR : Callee.Helper.PROBE_READ_KERNEL,
                to,
                length,
                code.plus(source.base().get(), source.offset()));
        code.bind(done);
    }

    /** No value is beyond the bound, but the verifier needs to see a bound. */
    private Operand bounded(Operand value, Label beyond) {
        if (value instanceof Operand.Constant) {
            return value;
        }
        Virtual own = code.copy(value);
        code.jumpIf(Relation.GT, own, EventFormat.MAX_RECORD_SIZE, beyond);
        return own;
    }

    /** The helper measures a string only by copying it: a short one to the stack, and a longer one to where nobody reads. */
    Virtual lengthOf(Operand string, int limit) {
        Virtual taken = measure(code.plus(Code.STACK, code.scratch()), Math.min(limit + 1, Code.SCRATCH_SIZE), string);
        Label known = new Label();
        if (limit >= Code.SCRATCH_SIZE) {
            Label longer = code.cold(() -> code.move(
                            taken, measure(code.mapAddress(RingLayout.MAP, rings.discardArea()), limit + 1, string))
                    .jumpIf(Relation.SGT, taken, 0, known)
                    .move(taken, Operand.of(1))
                    .jump(known));
            code.jumpIf(Relation.EQ, taken, Code.SCRATCH_SIZE, longer);
        }
        code.jumpIf(
                Relation.SLE,
                taken,
                0,
                code.cold(() -> code.move(taken, Operand.of(1)).jump(known)));
        code.bind(known).alu(AluOp.SUB, taken, 1);
        return taken;
    }

    private Virtual measure(Virtual buffer, int size, Operand string) {
        return code.call(Callee.Helper.PROBE_READ_KERNEL_STR, buffer, Operand.of(size), string);
    }
}
