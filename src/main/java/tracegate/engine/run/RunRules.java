package tracegate.engine.run;

/**
 * What a front end decides about a run as a whole.
 *
 * @param hasVmlinux whether the probes' addresses come from the kernel's own file
 * @param sharesPassCounts whether a pass count is of the hits of all the tracepoints that have that count
 * @param awaitsRemoval whether the run counts as stopped only once the kernel has taken all its probes out, which may be slow
 */
public record RunRules(boolean hasVmlinux, boolean sharesPassCounts, boolean awaitsRemoval) {}
