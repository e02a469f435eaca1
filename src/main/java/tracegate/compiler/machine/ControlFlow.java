package tracegate.compiler.machine;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.compiler.machine.VirtualInsn.Bind;
import tracegate.compiler.machine.VirtualInsn.Jump;
import tracegate.compiler.machine.VirtualInsn.JumpIf;
import tracegate.platform.bpf.Label;

/** Shortens jumps, and removes code that nothing reaches, which the verifier would refuse. */
final class ControlFlow {
    private ControlFlow() {}

    static List<Line> tidy(List<Line> lines) {
        return withoutNeedlessJumps(reachable(withDirectJumps(lines)));
    }

    static Map<Label, Integer> positions(List<Line> lines) {
        Map<Label, Integer> positions = new HashMap<>();
        for (int i = 0; i < lines.size(); i++) {
            if (lines.get(i).step() instanceof Bind(Label label)) {
                positions.put(label, i);
            }
        }
        return positions;
    }

    /** Sends a jump that lands on another jump straight to where that one goes. */
    private static List<Line> withDirectJumps(List<Line> lines) {
        Map<Label, Integer> positions = positions(lines);
        List<Line> result = new ArrayList<>();
        for (Line line : lines) {
            Label target = line.step().jumpTarget();
            while (target != null && firstStepFrom(lines, requireNonNull(positions.get(target))) instanceof Jump jump) {
                target = jump.target();
            }
            VirtualInsn step = switch (line.step()) {
                case Jump _ -> new Jump(requireNonNull(target));
                case JumpIf s -> new JumpIf(s.relation(), s.width(), s.left(), s.right(), requireNonNull(target));
                default -> line.step();
            };
            result.add(new Line(step, line.cold(), line.note()));
        }
        return result;
    }

    private static VirtualInsn firstStepFrom(List<Line> lines, int position) {
        int i = position;
        while (lines.get(i).step() instanceof Bind) {
            i++;
        }
        return lines.get(i).step();
    }

    private static List<Line> reachable(List<Line> lines) {
        Map<Label, Integer> positions = positions(lines);
        BitSet reached = new BitSet();
        Deque<Integer> starts = new ArrayDeque<>(List.of(0));
        while (!starts.isEmpty()) {
            for (int i = starts.pop(); !reached.get(i); i++) {
                reached.set(i);
                VirtualInsn step = lines.get(i).step();
                if (step.jumpTarget() != null) {
                    starts.push(requireNonNull(positions.get(step.jumpTarget())));
                }
                if (!step.fallsThrough()) {
                    break;
                }
            }
        }
        return reached.stream().mapToObj(lines::get).toList();
    }

    private static List<Line> withoutNeedlessJumps(List<Line> lines) {
        List<Line> result = new ArrayList<>();
        int i = 0;
        while (i < lines.size()) {
            Line line = lines.get(i++);
            if (line.step() instanceof JumpIf s
                    && lines.get(i).step() instanceof Jump(Label elsewhere)
                    && isBoundAt(lines, i + 1, s.target())) {
                VirtualInsn inverse = new JumpIf(s.relation().negated(), s.width(), s.left(), s.right(), elsewhere);
                result.add(new Line(inverse, line.cold(), line.note()));
                i++;
            } else if (!(line.step() instanceof Jump(Label target) && isBoundAt(lines, i, target))) {
                result.add(line);
            }
        }
        return result;
    }

    private static boolean isBoundAt(List<Line> lines, int position, Label wanted) {
        for (int i = position; i < lines.size() && lines.get(i).step() instanceof Bind(Label label); i++) {
            if (label.equals(wanted)) {
                return true;
            }
        }
        return false;
    }
}
