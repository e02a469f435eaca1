package tracegate.run;

import java.util.List;

/**
 * All that a run is started from.
 *
 * @param realVmlinux whether GDB's addresses come from the kernel's own file
 */
public record Plan(List<Tracepoint> tracepoints, List<TraceVariable> variables, boolean realVmlinux) {
    public Plan {
        tracepoints = List.copyOf(tracepoints);
        variables = List.copyOf(variables);
    }
}
