package tracegate.engine.hook;

import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.RegisterSource;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.Detaching;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/**
 * One program at the entries of many functions: on one link where the kernel has CONFIG_FPROBE, and otherwise on a kprobe
 * each. A hit costs more than with fentry, but the probes come and go much faster.
 */
public record ManyFunctions(Host host) {
    private static final int MANY_FOR_ONE_LINK = 32;

    /** Kprobes gain less, and older kernels do not count the hits that they skip. */
    private static final int MANY_FOR_KPROBES = 128;
    /** Since Linux 6.14 the program is given no others. */
    private static final Set<Register> REGISTERS = Stream.concat(
                    HOST.calls().arguments().stream(),
                    Stream.concat(Stream.of(HOST.registers().stackPointer()), HOST.calls().link().stream()))
            .collect(toSet());

    /** Whether this way serves a pattern best, given the number of its matches. */
    public boolean suits(HookRequest request, int matches) {
        return matches >= (hasOneLink() ? MANY_FOR_ONE_LINK : MANY_FOR_KPROBES)
                && !request.onReturn()
                && !request.isPaired()
                && !request.wantsAllRegisters()
                && REGISTERS.containsAll(request.registers())
                && (hasOneLink() || PerfEvent.hasKprobes())
                && host.kernel()
                        .functionAt(request.address())
                        .filter(function -> !CodeHooks.isContextSwitch(function.symbol()))
                        // One link for many functions holds their module, as fentry does (get_modules_for_addrs).
                        .filter(function -> !(hasOneLink()
                                && host.mayBeReloaded(function.symbol().module())))
                        .isPresent();
    }

    /** {@code probes} has the number of the probe at each address. */
    public Hook hookFor(Map<Long, Integer> probes) {
        ProgramKind kind = hasOneLink() ? ProgramKind.KPROBE_MULTI : ProgramKind.KPROBE;
        Map<Register, RegisterSource> registers =
                Contexts.ptRegs(probes.keySet().iterator().next(), kind);
        registers.keySet().removeIf(register -> !register.isProgramCounter() && !REGISTERS.contains(register));
        return new Hook(
                (hasOneLink() ? "one multi-kprobe at " : "a kprobe at each of ")
                        + Text.count(probes.size(), "function"),
                kind,
                HookContext.inKernel(registers, host.directReads("")).forMany(),
                host.countsPerfSkips(),
                false,
                program -> List.of(hasOneLink() ? program.attachToFunctions(probes) : oneByOne(program, probes)));
    }

    private boolean hasOneLink() {
        return host.kernel().btf().function("register_fprobe_ips").isPresent();
    }

    private static Link oneByOne(Program program, Map<Long, Integer> probes) {
        List<Link> links = new ArrayList<>();
        try {
            probes.forEach((address, probe) -> links.add(program.attachTo(PerfEvent.kprobe(address, false), probe)));
        } catch (Failure e) {
            Detaching.start(links).join();
            throw e;
        }
        return Detaching.asOne(links);
    }
}
