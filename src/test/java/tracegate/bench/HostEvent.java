package tracegate.bench;

import java.nio.file.Path;
import tracegate.target.btf.Btf;

/**
 * The event of this machine's kernel that {@link Firing} fires.
 *
 * @param sum the paper's expression, for GDB
 * @param falseFilter for ftrace, which has no arithmetic
 */
record HostEvent(String system, String name, String sum, String falseFilter, String trueFilter) {
    static HostEvent find() {
        if (Btf.read(Path.of("/sys/kernel/btf/vmlinux"), null)
                .typedef("btf_trace_task_prctl_unknown")
                .isPresent()) {
            return new HostEvent("task", "task_prctl_unknown", "2*(int)arg2+3*(int)arg3", "arg2 == 0", "arg2 > 0");
        }
        return new HostEvent("raw_syscalls", "sys_enter", "2*(int)regs->si+3*(int)regs->dx", "id < 0", "id >= 0");
    }

    String id() {
        return system + ":" + name;
    }

    String trace() {
        return "trace on_" + name;
    }

    String tracepoint(PaperCase paperCase) {
        return paperCase.tracepoint(trace(), sum);
    }
}
