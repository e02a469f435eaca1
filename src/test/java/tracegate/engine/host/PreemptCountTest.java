package tracegate.engine.host;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.invoke.VarHandle;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.Cpus;
import tracegate.platform.linux.PerfCounter;
import tracegate.target.kernel.Kernel;

@Tag("root")
class PreemptCountTest {
    @Test
    void aTaskIsInNoInterruptAndATimersProgramIsInAHardOne() {
        try (Host host = new Host();
                BpfMap seen = BpfMap.sharedMemory("seen", Long.BYTES)) {
            PreemptCount count = PreemptCount.of(host.kernel());
            try (Program inTask = noting(count, host.kernel(), ProgramKind.RAW_TRACEPOINT, seen)) {
                inTask.run();
            }
            assertThat(seen.memory().get(JAVA_LONG, 0)).isEqualTo(1);

            seen.memory().set(JAVA_LONG, 0, 0);
            try (Program inTimer = noting(count, host.kernel(), ProgramKind.PERF_SAMPLE, seen);
                    Link _ = inTimer.attachTo(
                            PerfCounter.CPU_CLOCK.onCpu(1_000_000, Cpus.online().getLast()));
                    Link _ = inTimer.attachTo(
                            PerfCounter.CPU_CLOCK.onCpu(1_000_000, Cpus.online().getFirst()))) {
                while (seen.memory().get(JAVA_LONG, 0) == 0) {
                    VarHandle.fullFence();
                }
            }
            assertThat(seen.memory().get(JAVA_LONG, 0) & count.contexts().get(1))
                    .isEqualTo(count.hardInterrupt());
        }
    }

    /** A program that stores the bits of its context, plus 1. */
    private static Program noting(PreemptCount count, Kernel kernel, ProgramKind kind, BpfMap seen) {
        Code code = new Code();
        Virtual cpu = code.call(Callee.Helper.GET_SMP_PROCESSOR_ID);
        for (int each : Cpus.online()) {
            Label other = new Label();
            code.jumpIf(Relation.NE, cpu, each, other);
            Virtual bits =
                    count.contextBits(code, code.copy(Operand.of(kernel.perCpu().base(each))), kind);
            code.store(8, code.mapAddress("seen", 0), 0, code.plus(bits, 1))
                    .exit(0)
                    .bind(other);
        }
        return Program.load("noting", kind, code.exit(0).assemble(), List.of(seen));
    }
}
