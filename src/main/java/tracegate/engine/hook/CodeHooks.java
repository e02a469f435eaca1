package tracegate.engine.hook;

import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import tracegate.arch.Neighbours;
import tracegate.arch.Register;
import tracegate.compiler.backend.CallPlace;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.Provenance;
import tracegate.compiler.backend.RegisterSource;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.support.Failure;
import tracegate.target.btf.Btf;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.CallSite;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.KernelFunction;

/** The hooks for an address in the kernel's code, cheapest first: fentry where it has the registers, then a kprobe. */
public record CodeHooks(Host host) {
    private static final Set<String> CONTEXT_SWITCH = Set.of("__schedule", "finish_task_switch", "__switch_to");

    /** A trampoline calls these functions before it checks for recursion, and older kernels do not refuse all of them. */
    private static final Pattern IN_TRAMPOLINE = Pattern.compile(
            "__rcu_read_(un)?lock|rcu_read_unlock_.*|migrate_(dis|en)able|preempt_count_(add|sub)|__bpf_(prog|tramp)_e.*");

    private static final String WITHOUT_KPROBES =
            "trace an event instead ('tracegate list' shows them), or boot a kernel with CONFIG_KPROBE_EVENTS";

    public List<Supplier<Hook>> hooksFor(HookRequest request) {
        Kernel kernel = host.kernel();
        Symbol symbol = kernel.kallsyms()
                .containing(request.address())
                .filter(Symbol::isText)
                .orElseThrow(Kprobes::noFunction);
        Optional<KernelFunction> function = kernel.functionAt(request.address());
        if (request.onReturn()) {
            requireCalled(symbol, function, request.address());
            // The kernel can never free an fexit hook that a thread has not returned through.
            if (kernel.code().neverReturns(symbol)) {
                HookContext context = HookContext.inKernel(
                        Contexts.ptRegs(request.address(), ProgramKind.KPROBE), host.directReads(""));
                return List.of(() -> Hook.nowhere(symbol.name(), ProgramKind.KPROBE, context));
            }
        }
        List<Supplier<Hook>> hooks = new ArrayList<>();
        function.flatMap(entry -> trampoline(entry, request)).ifPresent(hook -> hooks.add(() -> hook));
        Optional<CallSite> site = function.isPresent() || request.precision() == HookRequest.Precision.EXACT
                ? Optional.empty()
                : kernel.siteAt(request.address());
        if (site.isPresent()) {
            hooks.add(() -> callSite(SiteTrap.at(site.get(), kernel)));
        } else if (!request.onReturn()) {
            hooks.add(() -> safeTrap(symbol, request));
        } else if (hooks.isEmpty()
                || request.missingFrom(Contexts.returnPtRegs(0)).isEmpty()) {
            request.requireOnlyResult();
            hooks.add(() -> kretprobe(symbol));
        }
        return hooks;
    }

    /** The registers that the cheapest hook for this function's return has as they were on entry. */
    public Set<Register> keptUntilReturn(long address) {
        HookRequest atReturn = new HookRequest(
                address,
                Set.of(),
                false,
                false,
                HookRequest.Progress.UNSEEN,
                true,
                false,
                false,
                HookRequest.Precision.USUAL);
        Optional<Hook> fexit = host.kernel().functionAt(address).flatMap(function -> trampoline(function, atReturn));
        return fexit.stream()
                .filter(hook -> EmptyProgram.isAccepted(hook.kind()))
                .flatMap(hook -> hook.context().registers().keySet().stream())
                .filter(register -> !register.equals(HOST.calls().returned()))
                .collect(toSet());
    }

    static boolean isContextSwitch(Symbol function) {
        return CONTEXT_SWITCH.contains(function.sourceName());
    }

    /** A return probe overwrites the word at the stack pointer, which is a return address only just after a call. */
    private void requireCalled(Symbol symbol, Optional<KernelFunction> function, long address) {
        if (function.isEmpty()) {
            throw new Failure(
                    "a return probe needs a function's entry, and this is "
                            + host.kernel().kallsyms().describe(address),
                    "use 'trace *" + symbol.sourceName() + "'; an inlined function has no return to probe");
        }
        if (symbol.isColdPart()) {
            throw new Failure(
                    symbol.name()
                            + " is a part of a function that is jumped to, not called, so it has no return of its own",
                    "trace the return of the function itself");
        }
        if (function.get().btfId().isEmpty() && !host.kernel().code().hasEntryHook(symbol)) {
            throw new Failure(
                    "nothing shows that " + symbol.name()
                            + " is ever called: it is marked notrace, or is a label in assembly code",
                    "trace the return of a caller");
        }
    }

    /** fentry, or for a return probe fexit, which still has the arguments as they were on entry. */
    private Optional<Hook> trampoline(KernelFunction function, HookRequest request) {
        String module = function.symbol().module();
        Optional<Btf> btf = host.kernel().moduleBtf(module);
        if (!request.precision().allowsTrampoline()
                || function.btfId().isEmpty()
                || btf.isEmpty()
                || !hasPlainArguments(function)
                || IN_TRAMPOLINE.matcher(function.symbol().name()).matches()
                || !host.findsByBtf(function.symbol())
                || host.mayBeReloaded(module)) {
            return Optional.empty();
        }
        Map<Register, RegisterSource> registers = Contexts.typed(
                request.address(), btf.get(), function.arguments(), HOST.calls().arguments());
        if (request.onReturn()) {
            registers.put(HOST.calls().returned(), new RegisterSource.ReturnValue());
        }
        if (!request.missingFrom(registers).isEmpty() || (request.wantsAllRegisters() && !request.onReturn())) {
            return Optional.empty();
        }
        int id = function.btfId().getAsInt();
        return Optional.of(new Hook(
                (request.onReturn() ? "fexit " : "fentry ") + function.symbol().name(),
                request.onReturn() ? ProgramKind.fexit(id, module) : ProgramKind.fentry(id, module),
                HookContext.inKernel(registers, host.directReads(module))
                        .with(CallPlace.CONTEXT)
                        .with(provenanceOf(function)),
                true,
                isContextSwitch(function.symbol()),
                program -> List.of(program.attachToTarget())));
    }

    private static Provenance provenanceOf(KernelFunction function) {
        return Contexts.provenanceOf(
                function.arguments(),
                HOST.calls().arguments(),
                HOST.kernel().dispatchesSystemCalls(function.symbol().name()));
    }

    /** Whether argument N is in argument register N, and so in slot N of the trampoline's context. */
    private static boolean hasPlainArguments(KernelFunction function) {
        return function.arguments().size() <= HOST.calls().arguments().size()
                && function.arguments().stream()
                        .allMatch(argument -> argument.size() > 0 && argument.size() <= Long.BYTES);
    }

    /** A kprobe at the address or, if that could do harm, beside it; failing that, a hardware breakpoint. */
    private Hook safeTrap(Symbol symbol, HookRequest request) {
        Kprobes.requireSupport(WITHOUT_KPROBES);
        Kernel kernel = host.kernel();
        long address = request.address();
        // At an entry, the kernel uses ftrace's call and replaces no instruction.
        boolean isEntry = address == symbol.address()
                && !symbol.isColdPart()
                && kernel.code().hasEntryHook(symbol);
        Optional<String> hazard = isEntry ? Optional.empty() : kernel.code().hazardAt(address);
        boolean isExact = request.precision() == HookRequest.Precision.EXACT;
        // Such calls are few enough for the hardware's breakpoints, and only there does a pointer's target show.
        if (hazard.isPresent() && isExact && !kernel.code().isFragileCall(address)) {
            throw new Failure("the instruction " + hazard.get(), "trace another line or instruction");
        }
        if (hazard.isPresent() && !kernel.code().mayStartInstruction(address)) {
            throw new Kprobes(kernel).noInstructionAt(address);
        }
        Optional<Neighbours.Neighbour> safe = hazard.isEmpty()
                ? Optional.of(new Neighbours.Neighbour(address))
                : isExact
                        ? Optional.empty()
                        : kernel.code().neighbourOf(address, request.registersSeen(), Kprobes::isAccepted);
        if (safe.isPresent()) {
            return trap(
                    "kprobe " + kernel.kallsyms().describe(safe.get().address()),
                    ProgramKind.KPROBE,
                    symbol,
                    Contexts.ptRegs(address, ProgramKind.KPROBE, safe.get()),
                    program -> List.of(program.attachTo(
                            isExact
                                    ? Kprobes.openOneOfMany(address)
                                    : new Kprobes(kernel).open(safe.get().address(), false))));
        }
        if (kernel.code().bearsNoTrap(address) || HOST.kernel().repeatsBreakpoints()) {
            throw new Failure("the instruction " + hazard.orElseThrow(), "trace another line or instruction");
        }
        // A breakpoint is no way around a kernel that refuses kprobes, here or at all.
        Symbol whole = kernel.code().wholeOf(symbol);
        new Kprobes(kernel).open(whole.address(), false).close();
        String place = kernel.kallsyms().describe(address);
        return trap(
                "hardware breakpoint at " + place,
                ProgramKind.PERF_SAMPLE,
                symbol,
                Contexts.ptRegs(address, ProgramKind.PERF_SAMPLE),
                program -> KernelBreakpoints.attach(
                        host.upkeep(),
                        program,
                        address,
                        "the instruction at " + place + " " + hazard.orElseThrow(),
                        "trace another line or instruction"));
    }

    private Hook trap(
            String description,
            ProgramKind kind,
            Symbol symbol,
            Map<Register, RegisterSource> registers,
            Function<Program, List<Link>> attacher) {
        return new Hook(
                description,
                kind,
                HookContext.inKernel(registers, host.directReads("")).with(provenanceAt(registers)),
                host.countsPerfSkips() && kind.equals(ProgramKind.KPROBE),
                isContextSwitch(symbol),
                attacher);
    }

    /** Past a function's first instruction, nothing is known of its registers. */
    private Provenance provenanceAt(Map<Register, RegisterSource> registers) {
        return registers.get(HOST.registers().programCounter()) instanceof RegisterSource.Always(long address)
                ? host.kernel()
                        .functionAt(address)
                        .filter(CodeHooks::hasPlainArguments)
                        .map(CodeHooks::provenanceOf)
                        .orElse(Provenance.UNTOLD)
                : Provenance.UNTOLD;
    }

    private Hook kretprobe(Symbol symbol) {
        Kprobes.requireSupport(WITHOUT_KPROBES);
        long address = symbol.address();
        return new Hook(
                "kretprobe " + host.kernel().kallsyms().describe(address),
                ProgramKind.KPROBE,
                HookContext.inKernel(Contexts.returnPtRegs(address), host.directReads(""))
                        .with(CallPlace.AFTER_RETURN),
                host.countsPerfSkips(),
                isContextSwitch(symbol),
                program -> new Kprobes(host.kernel()).attachOnReturn(program, address));
    }

    private Hook callSite(SiteTrap trap) {
        CallSite site = trap.site();
        // A context switch has interrupts off.
        if (trap.isBreakpoint() && HOST.kernel().repeatsBreakpoints() && !EventHooks.isContextSwitch(site.event())) {
            throw new Failure(
                    site.id()
                            + " takes only a hardware breakpoint, which would fire twice whenever an interrupt came just then",
                    SiteTrap.eventWide(site));
        }
        return new Hook(
                (trap.isBreakpoint() ? "hardware breakpoint" : "kprobe") + " at the call site " + site.id(),
                trap.kind(),
                HookContext.inKernel(Contexts.ptRegs(site.address(), trap.kind()), host.directReads("")),
                host.countsPerfSkips() && !trap.isBreakpoint(),
                EventHooks.isContextSwitch(site.event()),
                program -> Link.inOrder(
                        List.of(() -> trap.attach(host.upkeep(), program), () -> List.of(enable(site.event())))));
    }

    /** The code at a site runs only while its event has a user, so this attaches a user that does nothing. */
    private static Link enable(Event event) {
        try (Program empty = EmptyProgram.load("enable", ProgramKind.RAW_TRACEPOINT)) {
            return empty.attachToEvent(event.name());
        }
    }
}
