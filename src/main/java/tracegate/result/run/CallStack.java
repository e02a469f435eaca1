package tracegate.result.run;

import static tracegate.arch.known.Architectures.HOST;

import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.LongFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tracegate.result.data.Datum;
import tracegate.target.kernel.StandIns;
import tracegate.target.unwind.StackEntry;

/** A frame's call chain by name. */
public final class CallStack {
    private static final Pattern WALKER = Pattern.compile("_*bpf_get_stack.*");
    /** What lies between an event and its program. */
    private static final Pattern DISPATCHER = Pattern.compile(
            "(bpf_trace_run\\d|__bpf_trace_|__traceiter_|(do_)?perf_trace_|perf_syscall_|perf_call_bpf_|trace_call_bpf).*");
    /** The program, and fentry's trampoline. Generated code has no name. */
    private static final int OWN_UNNAMED = 2;
    /** With the helper that walks the stack, and the program once more. */
    private static final int MAX_OWN = 4;

    private CallStack() {}

    /** Innermost first; empty unless the frame collected $bt. A return address belongs to the line of the call before it. */
    public static Datum.Stack of(WalkedStack stack, KnownCode code) {
        List<Long> walked = withoutOwnFrames(stack.addresses(), stack.pc(), code.describe());
        return new Datum.Stack(stack.withMissedCallers(walked, code).stream()
                .map(address -> new StackEntry(
                        code.describe().apply(address),
                        code.lineAt().apply(address == stack.pc() ? address : address - 1),
                        address < 0 ? StackEntry.Owner.KERNEL : StackEntry.Owner.PROGRAM))
                .toList());
    }

    private static List<Long> withoutOwnFrames(List<Long> chain, long pc, LongFunction<String> describe) {
        // A kprobe reports the address after the breakpoint that it stands for.
        List<Long> addresses =
                chain.stream().map(address -> address == pc + 1 ? pc : address).toList();
        List<String> all = addresses.stream().map(describe::apply).toList();
        // In a process's own code, and at a kprobe, the walk starts from the registers of the hit.
        int own = pc >= 0 ? 0 : StandIns.isEvent(pc) ? beforeEvent(all) : beforeFunction(chain, all, pc);
        return own == all.size() ? addresses : addresses.subList(own, all.size());
    }

    static int beforeEvent(List<String> names) {
        int count = firstThat(
                        names.size(), i -> DISPATCHER.matcher(names.get(i)).matches())
                .orElseGet(() -> generated(names));
        while (count < names.size() && DISPATCHER.matcher(names.get(count)).matches()) {
            count++;
        }
        return count;
    }

    /** At a return, the function itself is no longer in the chain. */
    static int beforeFunction(List<Long> addresses, List<String> names, long pc) {
        return firstThat(
                        names.size(),
                        i -> Long.compareUnsigned(
                                        addresses.get(i) - pc, HOST.kernel().entryHookReach())
                                <= 0)
                .orElseGet(() -> generated(names));
    }

    private static OptionalInt firstThat(int size, IntPredicate test) {
        return IntStream.range(0, Math.min(size, MAX_OWN + 1)).filter(test).findFirst();
    }

    /** The kernel starts its walk in the program itself, whose frame it may list twice. */
    private static int generated(List<String> names) {
        Set<String> unnamed = new HashSet<>();
        int count = 0;
        for (String name : names) {
            if (name.startsWith("0x")) {
                unnamed.add(name);
            }
            if (name.startsWith("0x")
                    ? unnamed.size() > OWN_UNNAMED
                    : !WALKER.matcher(name).matches()) {
                break;
            }
            count++;
        }
        return count;
    }
}
