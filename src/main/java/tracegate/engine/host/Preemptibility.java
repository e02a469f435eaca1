package tracegate.engine.host;

import java.nio.file.Path;
import java.util.function.Supplier;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.DetachedMount;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.target.btf.Btf;

/**
 * Tells which programs can lose their CPU while they run. The kernel then skips that program for every other task on the
 * CPU, because it takes them for recursion (bpf_prog_get_recursion_context).
 */
public final class Preemptibility {
    private final Supplier<Btf> btf;
    private final Lazy<Boolean> preemptsKernel = new Lazy<>(Preemptibility::readMode);

    Preemptibility(Supplier<Btf> btf) {
        this.btf = btf;
    }

    /** Since Linux 7.2. */
    public boolean letsSystemCallEventsSleep() {
        return btf.get().function("trace_call_bpf_faultable").isPresent();
    }

    /** Whether a change to a function's programs keeps the calls in progress from their fexit programs (bpf_tramp_image_put). */
    public boolean losesReturnsAtChange() {
        return btf.get().memberOffset("bpf_tramp_image", "ip_after_call").isPresent();
    }

    /** {@code isSystemCall} says that a program for a perf tracepoint is on a system call's event. */
    public boolean isAtRisk(ProgramKind kind, boolean isSystemCall) {
        if (kind.isSleepable()) {
            return isSystemCall;
        }
        // Linux 7.0 took the events from under preempt_disable to the kind of SRCU that has this struct.
        boolean hasPreemptionOn = kind.isOnTrampoline()
                || (kind.isRawTracepoint() && btf.get().struct("srcu_ctr").isPresent())
                || (isSystemCall && letsSystemCallEventsSleep());
        return hasPreemptionOn && preemptsKernel.get();
    }

    /** The file is as "none voluntary (full) lazy". Where lockdown hides it, any mode may be in force. */
    private static boolean readMode() {
        String version = KernelFiles.read(Path.of("/proc/sys/kernel/version"));
        if (!version.contains("PREEMPT_DYNAMIC")) {
            return version.contains("PREEMPT");
        }
        try (DetachedMount debugfs = DetachedMount.of("debugfs")) {
            String modes = KernelFiles.read(debugfs.root().resolve("sched/preempt"));
            return !modes.contains("(none)") && !modes.contains("(voluntary)");
        } catch (Failure _) {
            return true;
        }
    }
}
