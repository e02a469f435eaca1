package tracegate.engine.hook;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.function.Function;
import tracegate.compiler.backend.HookContext;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/** A hit just after each write to 1, 2, 4 or 8 aligned bytes. */
public record Watchpoint(long address, int size) {

    public Hook inKernel(Host host) {
        return hook(
                HookContext.inKernel(Contexts.interrupted(), host.directReads("")),
                program -> EveryCpu.attach(host.upkeep(), program, cpu -> PerfEvent.watchpoint(address, size, cpu)));
    }

    public Hook hook(HookContext context, Function<Program, List<Link>> attacher) {
        if (!HOST.kernel().watchesAfterWrite()) {
            throw new Failure(
                    "a watchpoint on " + HOST.title()
                            + " fires before the write, so it cannot show the new value, and it can keep an atomic write from ever ending",
                    "trace the lines that write there");
        }
        return new Hook(
                "hardware watchpoint on %s at 0x%x".formatted(Text.count(size, "byte"), address),
                ProgramKind.PERF_SAMPLE,
                context,
                false,
                false,
                program -> {
                    try {
                        return attacher.apply(program);
                    } catch (SystemCallFailure e) {
                        throw explained(e);
                    }
                });
    }

    private Failure explained(SystemCallFailure cause) {
        if (cause.errno().equals(Errno.ENOSPC)) {
            return new Failure(
                    "all four debug registers are in use",
                    "watch fewer places, or end the debugger or perf that has the others",
                    cause);
        }
        return cause.errno().equals(Errno.EINVAL)
                ? new Failure(
                        "the kernel allows no watchpoint at 0x%x, which its own handling of one needs"
                                .formatted(address),
                        "trace the code that writes it",
                        cause)
                : cause;
    }
}
