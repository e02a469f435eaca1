package tracegate.compiler.backend;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.ir.Test;
import tracegate.compiler.ir.Value;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameLayout;

/**
 * Emits tracepoints whose conditions have a {@link CommonStart}.
 *
 * <pre>
 * scope → the common start → each in turn or, by a binary search, only those whose constant is the value
 * </pre>
 */
final class Neighbourhood {
    private final Code code;
    private final CommonStart start;
    private final List<Backend> backends;
    private final List<Label> entries;
    private final Label end = new Label();

    /** There is a backend for each of the start's graphs. Either all of them have a scope, or none has. */
    Neighbourhood(Code code, CommonStart start, List<Backend> backends) {
        this.code = code;
        this.start = start;
        this.backends = backends;
        this.entries = Stream.generate(Label::new).limit(backends.size()).toList();
    }

    List<FrameLayout> emit() {
        Selector first = new Selector(backends.getFirst(), start.graphs().getFirst());
        List<HitPath> paths = backends.stream().map(backend -> backend.path).toList();
        paths.getFirst().leaveUnlessInScope(end);
        paths.forEach(HitPath::followNeighbours);
        code.note("bad address");
        Label badAddress = code.cold(() -> paths.getFirst().countBadAddress(paths, end));
        code.note(Compiled.CONDITION);
        first.selectStart(start.length(), badAddress);
        List<Long> constants = start.isSwitch() ? dispatch(first) : List.of();
        List<FrameLayout> frames = new ArrayList<>();
        for (int i = 0; i < backends.size(); i++) {
            Backend backend = backends.get(i);
            code.bind(entries.get(i));
            backend.path.begin();
            new Selector(backend, start.graphs().get(i)).selectAfter(first, start.length());
            frames.add(backend.finish());
            if (!constants.isEmpty()) {
                int distance = constants.subList(i + 1, constants.size()).indexOf(constants.get(i));
                code.jump(distance < 0 ? end : entries.get(i + 1 + distance));
            }
        }
        code.bind(end);
        return frames;
    }

    /** Gives the constant with which each tracepoint's condition compares the value. */
    private List<Long> dispatch(Selector first) {
        Test test = start.caseOf(0).orElseThrow();
        List<Long> constants = IntStream.range(0, backends.size())
                .mapToObj(i -> test.width()
                        .signed(((Value.Const) start.caseOf(i).orElseThrow().right()).bits()))
                .toList();
        search(
                code.inRegister(first.operand(test.left())),
                test.width(),
                constants.stream().distinct().sorted().toList(),
                constants);
        return constants;
    }

    private void search(Virtual value, Width width, List<Long> left, List<Long> all) {
        if (left.size() == 1) {
            code.jumpIf(Relation.NE, width, value, Operand.of(left.getFirst()), end)
                    .jump(entries.get(all.indexOf(left.getFirst())));
            return;
        }
        Label upper = new Label();
        int middle = left.size() / 2;
        code.jumpIf(Relation.SGE, width, value, Operand.of(left.get(middle)), upper);
        search(value, width, left.subList(0, middle), all);
        code.bind(upper);
        search(value, width, left.subList(middle, left.size()), all);
    }
}
