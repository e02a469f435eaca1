package tracegate.probe;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.btf.Btf;
import tracegate.compiler.HookContext;
import tracegate.compiler.RegisterSource;
import tracegate.compiler.machine.Code;
import tracegate.layout.Register;
import tracegate.probe.site.SiteTrap;
import tracegate.support.Failure;
import tracegate.symbols.CallSite;
import tracegate.symbols.Event;
import tracegate.symbols.Kernel;
import tracegate.symbols.KernelFunction;
import tracegate.symbols.Symbol;

/** The hooks for an address in the kernel's code, cheapest first: fentry where it has the registers, then a kprobe. */
record CodeHooks(Host host) {
    private static final Set<String> CONTEXT_SWITCH = Set.of("__schedule", "finish_task_switch", "__switch_to");

    List<Supplier<Hook>> hooksFor(Request request) {
        Kernel kernel = host.kernel();
        Symbol symbol = kernel.kallsyms()
                .containing(request.address())
                .filter(Symbol::isText)
                .orElseThrow(
                        () -> new Failure(
                                "no function or event is at this address",
                                "if it is in a module, load the module before starting Tracegate; 'tracegate list' shows what there is"));
        Optional<KernelFunction> function = kernel.functionAt(request.address());
        if (request.onReturn() && function.isEmpty()) {
            throw new Failure(
                    "$kret needs a function's entry, and this is "
                            + kernel.kallsyms().describe(request.address()),
                    "use 'trace *" + symbol.name() + "'; an inlined function has no return to probe");
        }
        List<Supplier<Hook>> hooks = new ArrayList<>();
        function.flatMap(entry -> trampoline(entry, request)).ifPresent(hook -> hooks.add(() -> hook));
        Optional<CallSite> site = function.isPresent() ? Optional.empty() : kernel.siteAt(request.address());
        if (site.isPresent()) {
            hooks.add(() -> callSite(SiteTrap.at(site.get())));
        } else if (!request.onReturn()) {
            hooks.add(() -> kprobe(symbol, request));
        } else if (hooks.isEmpty()
                || request.missingFrom(Contexts.returnPtRegs(0)).isEmpty()) {
            request.requireOnlyResult();
            hooks.add(() -> kprobe(symbol, request));
        }
        return hooks;
    }

    /** fentry, or for a return probe fexit, which still has the arguments as they were on entry. */
    private Optional<Hook> trampoline(KernelFunction function, Request request) {
        String module = function.symbol().module();
        Optional<Btf> btf = host.kernel().moduleBtf(module);
        if (function.btfId().isEmpty() || btf.isEmpty() || !hasPlainArguments(function)) {
            return Optional.empty();
        }
        Map<Register, RegisterSource> registers =
                Contexts.typed(request.address(), btf.get(), function.arguments(), Register.CALL_ARGUMENTS);
        if (request.onReturn()) {
            registers.put(Register.RAX, new RegisterSource.ReturnValue());
        }
        if (!request.missingFrom(registers).isEmpty() || (request.wantsAllRegisters() && !request.onReturn())) {
            return Optional.empty();
        }
        int id = function.btfId().getAsInt();
        return Optional.of(new Hook(
                (request.onReturn() ? "fexit " : "fentry ") + function.symbol().name(),
                request.onReturn() ? ProgramKind.fexit(id, module) : ProgramKind.fentry(id, module),
                new HookContext(registers, host.directReads(module), false, 0),
                true,
                CONTEXT_SWITCH.contains(function.symbol().sourceName()),
                program -> List.of(program.attachToTarget())));
    }

    /** Whether argument N is in argument register N, and so in slot N of the trampoline's context. */
    private static boolean hasPlainArguments(KernelFunction function) {
        return function.arguments().size() <= Register.CALL_ARGUMENTS.size()
                && function.arguments().stream()
                        .allMatch(argument -> argument.size() > 0 && argument.size() <= Long.BYTES);
    }

    private Hook kprobe(Symbol symbol, Request request) {
        Kprobes.requireSupport(
                "trace an event instead ('tracegate list' shows them), or boot a kernel with CONFIG_KPROBE_EVENTS");
        long address = request.address();
        return new Hook(
                (request.onReturn() ? "kretprobe " : "kprobe ")
                        + host.kernel().kallsyms().describe(address),
                ProgramKind.KPROBE,
                new HookContext(
                        request.onReturn() ? Contexts.returnPtRegs(address) : Contexts.ptRegs(address),
                        host.directReads(""),
                        false,
                        0),
                host.countsPerfSkips(),
                CONTEXT_SWITCH.contains(symbol.sourceName()),
                program -> List.of(program.attachTo(new Kprobes(host.kernel()).open(address, request.onReturn()))));
    }

    private Hook callSite(SiteTrap trap) {
        CallSite site = trap.site();
        return new Hook(
                (trap.isBreakpoint() ? "hardware breakpoint" : "kprobe") + " at the call site " + site.id(),
                trap.kind(),
                new HookContext(Contexts.ptRegs(site.address()), host.directReads(""), false, 0),
                host.countsPerfSkips() && !trap.isBreakpoint(),
                EventHooks.isContextSwitch(site.event()),
                program -> Link.inOrder(List.of(() -> trap.attach(program), () -> List.of(enable(site.event())))));
    }

    /** The code at a site runs only while its event has a user, so this gives it one that does nothing. */
    private static Link enable(Event event) {
        try (Program empty = Program.load(
                "enable", ProgramKind.RAW_TRACEPOINT, new Code().exit(0).assemble(), List.of())) {
            return empty.attachToEvent(event.name());
        }
    }
}
