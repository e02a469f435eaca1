package tracegate.probe.hook;

import static java.util.stream.Collectors.toSet;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.HookContext;
import tracegate.compiler.RegisterSource;
import tracegate.elf.Symbol;
import tracegate.probe.host.Host;
import tracegate.support.Failure;
import tracegate.support.Text;
import tracegate.x86.Register;

/** One program at the entries of many functions, which the kernel attaches and detaches all at once. */
public record ManyFunctions(Host host) {
    /** Since Linux 6.14 the program is given no others. */
    private static final Set<Register> REGISTERS = Stream.concat(
                    Register.CALL_ARGUMENTS.stream(), Stream.of(Register.RSP))
            .collect(toSet());

    /** The idle loop runs these where RCU is not watching, and so where no program may run. */
    private static final Pattern IDLE =
            Pattern.compile("arch_cpu_idle|default_idle(_call)?|rcu_(idle|eqs|dynticks).*|ct_(idle|kernel|nmi|irq)_.*");

    /** Throws for a function that is not worth the risk when nobody has asked for it by name. */
    public void requireSafe(Symbol function) {
        if (!host.kernel().code().hasEntryHook(function)
                || IDLE.matcher(function.name()).matches()) {
            throw new Failure(
                    "the kernel allows no probe in " + function.name(), "trace a caller, or a function that it calls");
        }
    }

    /** Whether the kernel has CONFIG_FPROBE, and the request can be served that way. */
    public boolean suits(Request request) {
        return !request.onReturn()
                && !request.isPaired()
                && !request.wantsAllRegisters()
                && REGISTERS.containsAll(request.registers())
                && host.kernel().btf().function("register_fprobe_ips").isPresent()
                && host.kernel()
                        .functionAt(request.address())
                        .filter(function -> !CodeHooks.isContextSwitch(function.symbol()))
                        .isPresent();
    }

    /** {@code probes} has the number of the probe at each address. */
    public Hook hookFor(Map<Long, Integer> probes) {
        Map<Register, RegisterSource> registers =
                Contexts.ptRegs(probes.keySet().iterator().next(), ProgramKind.KPROBE_MULTI);
        registers.keySet().removeIf(register -> register != Register.RIP && !REGISTERS.contains(register));
        return new Hook(
                "one multi-kprobe at " + Text.count(probes.size(), "function"),
                ProgramKind.KPROBE_MULTI,
                HookContext.inKernel(registers, host.directReads("")).forMany(),
                host.countsPerfSkips(),
                false,
                program -> List.of(program.attachToFunctions(probes)));
    }
}
