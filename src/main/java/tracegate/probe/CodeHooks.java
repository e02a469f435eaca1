package tracegate.probe;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.bpf.ProgramKind;
import tracegate.btf.Btf;
import tracegate.compiler.HookContext;
import tracegate.compiler.RegisterSource;
import tracegate.layout.Register;
import tracegate.support.Failure;
import tracegate.symbols.CallSite;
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
        if (!request.onReturn()) {
            hooks.add(() -> kprobe(
                    symbol,
                    request,
                    function.isPresent() ? Optional.empty() : host.kernel().siteAt(request.address())));
        } else if (hooks.isEmpty()
                || request.missingFrom(Contexts.returnPtRegs(0)).isEmpty()) {
            request.require(
                    Contexts.returnPtRegs(0),
                    "that no longer holds its value from the function's entry",
                    "use $rax, and take the rest at a second tracepoint without $kret");
            hooks.add(() -> kprobe(symbol, request, Optional.empty()));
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

    private Hook kprobe(Symbol symbol, Request request, Optional<CallSite> site) {
        Kprobes.requireSupport(
                site.map(at -> "use the event-wide marker instead: strace -m "
                                + at.event().id())
                        .orElse(
                                "trace an event instead ('tracegate list' shows them), or boot a kernel with CONFIG_KPROBE_EVENTS"));
        long address = request.address();
        Kprobes kprobes = new Kprobes(host.kernel());
        return new Hook(
                (request.onReturn() ? "kretprobe " : "kprobe ")
                        + host.kernel().kallsyms().describe(address)
                        + site.map(s -> ", the call site " + s.id()).orElse(""),
                ProgramKind.KPROBE,
                new HookContext(
                        request.onReturn() ? Contexts.returnPtRegs(address) : Contexts.ptRegs(address),
                        host.directReads(""),
                        false,
                        0),
                host.countsPerfSkips(),
                CONTEXT_SWITCH.contains(symbol.sourceName()),
                program -> site.isPresent()
                        ? kprobes.attachToSite(program, site.get())
                        : List.of(program.attachTo(kprobes.open(address, request.onReturn()))));
    }
}
