package tracegate.compiler.machine;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import tracegate.platform.bpf.Label;

/** Which virtual registers hold a value that is still needed after each line. */
final class Liveness {
    private final BitSet[] after;

    Liveness(List<Line> lines) {
        Map<Label, Integer> positions = ControlFlow.positions(lines);
        after = new BitSet[lines.size()];
        Arrays.setAll(after, _ -> new BitSet());
        boolean changed = true;
        while (changed) {
            changed = false;
            for (int i = lines.size() - 1; i >= 0; i--) {
                VirtualInsn step = lines.get(i).step();
                BitSet live = step.fallsThrough() ? before(lines.get(i + 1).step(), after[i + 1]) : new BitSet();
                if (step.jumpTarget() != null) {
                    live.or(after[requireNonNull(positions.get(step.jumpTarget()))]);
                }
                changed |= !live.equals(after[i]);
                after[i] = live;
            }
        }
    }

    /** The ids of the registers that live on past the line, other than the one it writes. */
    int[] across(int position, VirtualInsn step) {
        Virtual written = step.written();
        return after[position].stream()
                .filter(id -> written == null || id != written.id())
                .toArray();
    }

    private static BitSet before(VirtualInsn step, BitSet after) {
        BitSet live = (BitSet) after.clone();
        Virtual written = step.written();
        if (written != null) {
            live.clear(written.id());
        }
        for (Operand operand : step.operands()) {
            if (operand instanceof Virtual(int id) && !operand.equals(Code.STACK)) {
                live.set(id);
            }
        }
        return live;
    }
}
