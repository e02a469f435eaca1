package tracegate.run;

import java.util.function.LongFunction;

import java.util.List;
import java.util.regex.Pattern;
import tracegate.frames.Frame;
import tracegate.layout.Register;
import tracegate.probe.AddressSpace;

/** A frame's call chain by name. */
public final class CallStack {
    /** The kernel starts its walk in the program itself, so the chain begins with the tracing machinery. */
    private static final Pattern MACHINERY = Pattern.compile(
            "(0x|bpf_|__bpf_|__traceiter_|perf_trace_|perf_syscall_|perf_call_bpf_|trace_call_bpf|ftrace_trampoline|__rcu_read_).*");

    private CallStack() {}

    /** Innermost first; empty unless the frame collected $bt. */
    public static List<String> of(Frame frame, AddressSpace space) {
        return of(frame, space::describe);
    }

    public static List<String> of(Frame frame, LongFunction<String> describe) {
        long pc = frame.register(Register.RIP).orElse(0);
        // A kprobe reports the address after the breakpoint that it stands for.
        List<String> all = frame.callChain().stream()
                .map(address -> describe.apply(address == pc + 1 ? pc : address))
                .toList();
        List<String> callers = all.stream()
                .dropWhile(name -> MACHINERY.matcher(name).matches())
                .toList();
        return callers.isEmpty() ? all : callers;
    }
}
