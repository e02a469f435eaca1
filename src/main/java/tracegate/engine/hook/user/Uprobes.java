package tracegate.engine.hook.user;

import java.util.List;
import java.util.Map;
import java.util.function.LongFunction;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Descriptor;

/** Places uprobes, and decides which processes get them. */
interface Uprobes {
    /** What a program has to be loaded as. */
    default ProgramKind kind() {
        return ProgramKind.SLEEPABLE_UPROBE;
    }

    /** At these addresses, each with its cookie. Leaves nothing if it fails. */
    List<Link> attach(Program program, Map<Long, Long> cookies);

    /** Attaches uprobes that take a perf event each. */
    static List<Link> oneByOne(Program program, Map<Long, Long> cookies, LongFunction<Descriptor> eventAt) {
        return Link.atEach(
                cookies.entrySet(), site -> List.of(program.attachTo(eventAt.apply(site.getKey()), site.getValue())));
    }
}
