package tracegate.compiler;

import java.util.List;
import java.util.Optional;
import tracegate.agent.Opcode;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.machine.Code;
import tracegate.layout.FrameLayout;
import tracegate.layout.Register;
import tracegate.layout.Variable;

/** The parts that both translations write their program with. */
final class Backend {
    final Target target;
    final Code code = new Code();
    final HitValues values;
    final MemoryReader memory;
    final FrameWriter frame;
    final HitPath path;

    Backend(Script script, Target target) {
        this.target = target;
        values = new HitValues(code, target);
        memory = new MemoryReader(code, target.hook());
        frame = new FrameWriter(code, values, memory, target.hook());
        path = new HitPath(code, script, target, values, frame);
    }

    Compiled finish(Optional<Graph> ir) {
        FrameLayout layout = frame.layout();
        path.finish(layout.size());
        return new Compiled(code.assemble(), layout, ir);
    }

    /** The registers that a frame is to hold. GDB needs them all to unwind a collected stack. */
    static List<Register> collectedRegisters(Script script, Target target) {
        boolean all = script.uses(
                Opcode.TRACEV, Variable.Builtin.BT, target.environment().variables());
        return target.hook().registers().keySet().stream()
                .filter(register ->
                        all || register == Register.RIP || script.registers().contains(register))
                .sorted()
                .toList();
    }
}
