package tracegate.engine.probe;

import java.nio.file.Path;
import tracegate.compiler.backend.DirectReads;
import tracegate.engine.hook.EmptyProgram;
import tracegate.engine.hook.Kprobes;
import tracegate.engine.hook.user.UserHooks;
import tracegate.engine.host.Host;
import tracegate.engine.scope.TaskIds;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Rejection;
import tracegate.platform.linux.LibDw;
import tracegate.platform.linux.LibPcap;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.linux.Tracefs;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.kernel.DebugFileSearch;

/** Finds out what the kernel allows by trying it, with nothing attached. Each method says what works, or throws. */
public record Examination(Host host) {
    private static final String WITHOUT_FUNCTION_HOOKS = "trace events (on_<event>), or boot a kernel built with ";

    public String btf() {
        return Text.count(host.kernel().btf().endId() - 1L, "type");
    }

    public String kallsyms() {
        return Text.count(host.kernel().kallsyms().symbols().size(), "symbol");
    }

    public String memory() {
        if (host.memory().readValue(host.kernel().textAddress(), 1).isEmpty()) {
            throw new Failure(
                    "a BPF program cannot read the kernel's code", "check for a security module that forbids it");
        }
        return host.directReads("") instanceof DirectReads.ByCast
                ? "readable, with direct loads from any address"
                : "readable, with direct loads through typed pointers";
    }

    public String events() {
        EmptyProgram.tryOut(ProgramKind.RAW_TRACEPOINT);
        return Text.count(host.kernel().events().size(), "event");
    }

    public String tracefs() {
        try (Tracefs _ = Tracefs.open()) {
            return "gives event systems, system call events and $_sdata";
        }
    }

    public String fentry() {
        try {
            EmptyProgram.tryOut(
                    ProgramKind.fentry(host.kernel().btf().function("vfs_read").orElse(0), ""));
            return "function entries are cheap";
        } catch (Rejection e) {
            throw new Failure(
                    e.problem(),
                    PerfEvent.hasKprobes()
                            ? "none needed: kprobes serve instead, at more cost"
                            : WITHOUT_FUNCTION_HOOKS + "fentry allowed",
                    e);
        }
    }

    public String kprobes() {
        Kprobes.requireSupport(WITHOUT_FUNCTION_HOOKS + "CONFIG_KPROBE_EVENTS");
        return "any function, line, address or call site";
    }

    public String uprobes() {
        UserHooks.requireSupport();
        EmptyProgram.tryOut(ProgramKind.SLEEPABLE_UPROBE);
        return "--user works";
    }

    public String dwarf() {
        return DebugFileSearch.running(DebugServers.NONE)
                .vmlinux()
                .map(Path::toString)
                .orElseThrow(() -> new Failure(
                        "no vmlinux of this build was found, so there are arguments and types but no lines or locals",
                        host.kernel().remedyForDwarf()));
    }

    public static String libdw() {
        if (!LibDw.isInstalled()) {
            throw new Failure("it is not installed, so trace cannot use DWARF", LibDw.REMEDY);
        }
        return "trace can use DWARF";
    }

    public static String libpcap() {
        LibPcap.require();
        return "packet() can take a filter";
    }

    public String skipCounts() {
        if (!host.countsPerfSkips()) {
            throw new Failure(
                    "this kernel does not count the hits at which it skips a kprobe or perf program",
                    "use Linux 6.7 or later if they matter");
        }
        return "the kernel counts the hits that it skips";
    }

    public String pidNamespace() {
        return TaskIds.inFirstNamespace()
                ? "the host's"
                : "a nested one: ids are as seen from here, and 0 for processes outside it";
    }
}
