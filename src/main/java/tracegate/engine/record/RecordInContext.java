package tracegate.engine.record;

import tracegate.compiler.backend.EventData;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Companion;
import tracegate.platform.bpf.Label;

/** $_sdata of a system call event, whose own program is a perf one and so has the record. */
record RecordInContext(RecordShape shape) implements EventData, Companion {
    @Override
    public int room() {
        return shape.room(0);
    }

    @Override
    public void fill(Code code, Virtual context, Virtual frame, int length, int data) {
        Label done = new Label();
        shape.copy(code, context, frame, data, Operand.of(shape.fixedSize()), room(), done);
        code.store(8, frame, length, Operand.of(shape.fixedSize())).bind(done);
    }
}
