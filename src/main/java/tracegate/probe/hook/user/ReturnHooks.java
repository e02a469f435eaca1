package tracegate.probe.hook.user;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.bpf.Link;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.CallPlace;
import tracegate.compiler.HookContext;
import tracegate.compiler.RegisterSource;
import tracegate.probe.hook.Contexts;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.process.Routine;
import tracegate.support.Failure;
import tracegate.support.Text;
import tracegate.x86.Instruction;
import tracegate.x86.Register;

/**
 * The hooks for a function's return. A uretprobe replaces the return address, which kills a process that then throws an
 * exception or grows a goroutine's stack, and it drops returns that are nested more than 64 deep. So the probes go on
 * the return instructions, and a uretprobe is left for a plain C function that ends by jumping to another.
 */
record ReturnHooks(ProcessCode code, Traps traps, Request request) {
    List<Supplier<Hook>> of(long entry) {
        Routine function = functionAt(entry);
        requireOnlyResult();
        Exits exits = Exits.of(function, code);
        String name = code.image().describe(entry);
        if (exits.unknown().isEmpty() && exits.returns().isEmpty()) {
            return List.of(
                    () -> Hook.nowhere(name, ProgramKind.SLEEPABLE_UPROBE, context(ProgramKind.SLEEPABLE_UPROBE)));
        }
        if (exits.unknown().isEmpty() && !exits.isShared()) {
            Supplier<Hook> byUprobes = () -> atReturns(name, exits, Trap.Uprobe::new);
            return code.live().isEmpty()
                    ? List.of(byUprobes)
                    : List.of(
                            byUprobes,
                            () -> atReturns(
                                    name, exits, address -> new Trap.Breakpoint(address, "no uprobe could be placed")));
        }
        if (function.kind() == Routine.Kind.GO) {
            throw new Failure(
                    name
                            + " ends by jumping to another function, and a Go program dies if its return address is replaced",
                    "trace the return of the function that it jumps to");
        }
        List<Trap> atEntry = code.trapsFor(Request.of(entry, Register.RSP));
        // By file, any process may turn up, and one that walks its stack would die of a uretprobe.
        if (traps.uprobes() instanceof ProcessUprobes process
                && atEntry.getFirst() instanceof Trap.Uprobe first
                && suitsUretprobe(function, exits)) {
            return List.of(() -> uretprobe(process, first.address()));
        }
        return List.of(() -> marked(name, function, exits, atEntry));
    }

    private Routine functionAt(long entry) {
        Routine routine = code.routineAt(entry)
                .filter(found -> found.start() == entry && !code.isStub(entry))
                .orElseThrow(() -> new Failure(
                        "$kret needs the first instruction of a function, and this is "
                                + code.image().describe(entry),
                        "use 'trace *FUNCTION'"));
        if (routine.kind() == Routine.Kind.FRAGMENT) {
            throw new Failure(
                    code.image().describe(entry)
                            + " is a part of a function that is jumped to, not called, so it has no return of its own",
                    "use $kret at the function itself");
        }
        return routine;
    }

    /** It spares the other callers of the functions that are jumped to, but drops the returns of a deep recursion. */
    private boolean suitsUretprobe(Routine function, Exits exits) {
        boolean isRecursive = code
                .image()
                .fileAt(function.start())
                .orElseThrow()
                .decode(function)
                .withFlow(Instruction.Flow.CALL)
                .stream()
                .anyMatch(call -> call.target() == function.start());
        return (!exits.unknown().isEmpty() || (!exits.borrowed().isEmpty() && !isRecursive))
                && Stream.concat(Stream.of(function), exits.borrowed().stream())
                        .noneMatch(routine -> StackWalkers.readsItsReturnAddress(routine, code.image()))
                && !StackWalkers.areIn(code.image());
    }

    private Hook marked(String name, Routine function, Exits exits, List<Trap> atEntry) {
        boolean isComplete = exits.unknown().isEmpty();
        if (exits.returns().isEmpty() && Callers.areOutOfReach(code, function)) {
            throw new Failure(
                    name + " ends only by a jump that cannot be followed, at "
                            + code.image().describe(exits.unknown().getFirst())
                            + ", and its callers are in other files",
                    "trace the return of the function that it jumps to, or one process with --user --pid");
        }
        CallMarks marks = new CallMarks(name, traps, atEntry, isComplete);
        Hook plain = atReturns(name, exits, Trap.Uprobe::new);
        Hook hook = new Hook(
                        plain.description(),
                        plain.kind(),
                        plain.context().with(CallPlace.BY_COOKIE),
                        isComplete,
                        false,
                        program -> Link.inOrder(List.of(
                                () -> plain.attacher().apply(program),
                                () -> List.of(new Callers(code, traps, marks, function, request.address())
                                        .follow(isComplete ? Optional.empty() : Optional.of(program))))))
                .with(() -> marks);
        if (!exits.borrowed().isEmpty()) {
            hook = hook.warning("%s can end in %s, so every call of that is slowed by a trap"
                    .formatted(
                            name,
                            code.image().describe(exits.borrowed().getFirst().start())));
        }
        return isComplete
                ? hook
                : hook.warning("%s may end by a jump that cannot be followed, at %s, so %s may be missed"
                        .formatted(
                                name,
                                code.image().describe(exits.unknown().getFirst()),
                                (code.live().isEmpty() ? "calls from other files and " : "")
                                        + "the first calls from each new place"));
    }

    private Hook atReturns(String name, Exits exits, LongFunction<Trap> trapAt) {
        List<Trap> returns = exits.returns().stream().map(trapAt::apply).toList();
        boolean byBreakpoints = returns.stream().anyMatch(Trap.Breakpoint.class::isInstance);
        ProgramKind kind =
                byBreakpoints ? ProgramKind.PERF_SAMPLE : traps.uprobes().kind();
        return new Hook(
                Text.count(returns.size(), byBreakpoints ? "hardware breakpoint" : "uprobe") + " at the return of "
                        + name,
                kind,
                context(kind),
                !byBreakpoints,
                false,
                program -> traps.attach(program, returns, request.address(), 0));
    }

    private Hook uretprobe(ProcessUprobes process, long address) {
        return new Hook(
                "uretprobe " + traps.placeOf(address),
                ProgramKind.SLEEPABLE_UPROBE,
                context(ProgramKind.SLEEPABLE_UPROBE).with(CallPlace.AFTER_RETURN),
                false,
                false,
                program -> List.of(program.attachTo(process.place(address, true))));
    }

    private void requireOnlyResult() {
        Set<Register> others = new HashSet<>(request.registers());
        others.removeAll(registers().keySet());
        Request.of(request.address(), others.toArray(Register[]::new)).requireOnlyResult();
    }

    /** A Go function ends in the goroutine in which it began. */
    private Map<Register, RegisterSource> registers() {
        long address = request.address();
        Map<Register, RegisterSource> registers = traps.withCounter(Contexts.returnPtRegs(address), false);
        if (code.image()
                .fileAt(address)
                .filter(file -> file.hasGoroutineAt(address))
                .isPresent()) {
            registers.put(Register.R14, new RegisterSource.InContext(Register.R14.ptRegsOffset(), Long.BYTES));
        }
        return registers;
    }

    private HookContext context(ProgramKind kind) {
        return UserHooks.contextOf(registers(), kind);
    }
}
