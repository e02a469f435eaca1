package tracegate.run;

import java.util.List;

/**
 * All that a run is started from.
 *
 * @param realVmlinux whether GDB's addresses come from the kernel's own file
 * @param isOneLiner whether a pass count is of all tracepoints' hits, and the results need not wait until all are detached
 */
public record Plan(
        List<Tracepoint> tracepoints, List<TraceVariable> variables, boolean realVmlinux, boolean isOneLiner) {
    public Plan {
        tracepoints = List.copyOf(tracepoints);
        variables = List.copyOf(variables);
    }
}
