package tracegate.probe;

import java.util.List;
import java.util.function.Function;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.HookContext;

/**
 * One way of running a program at an address.
 *
 * @param description such as "raw tracepoint sched:sched_switch"
 * @param countsSkips whether the kernel counts the hits at which it does not run the program
 * @param attacher attaches a program, and gives the links that hold it there
 */
public record Hook(
        String description,
        ProgramKind kind,
        HookContext context,
        boolean countsSkips,
        boolean isContextSwitch,
        Function<Program, List<Link>> attacher) {}
