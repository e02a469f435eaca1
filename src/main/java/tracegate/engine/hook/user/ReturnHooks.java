package tracegate.engine.hook.user;

import static tracegate.arch.known.Architectures.HOST;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import tracegate.arch.Instruction;
import tracegate.arch.Register;
import tracegate.compiler.backend.CallPlace;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.RegisterSource;
import tracegate.engine.hook.Contexts;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Lazy;
import tracegate.platform.support.Text;
import tracegate.target.process.Routine;

/**
 * The hooks for a function's return, which are on its return instructions. The kernel's uretprobe is never used: it replaces
 * the return address, which kills any process that then walks its stack, for an exception or a collection of garbage.
 */
record ReturnHooks(ProcessCode code, Traps traps, MarkBook book, HookRequest request) {
    List<Supplier<Hook>> of(long entry) {
        Routine function = functionAt(entry);
        requireOnlyResult();
        Exits exits = exitsOf(function);
        String name = code.describe(entry);
        if (exits.areAllSeen() && exits.hasNoPlace()) {
            return List.of(() ->
                    Hook.nowhere(name, ProgramKind.SLEEPABLE_UPROBE, context(ProgramKind.SLEEPABLE_UPROBE, exits)));
        }
        if (exits.areAllItsOwn() && !exits.early().isEmpty()) {
            return List.of(() -> byCookies(name, exits).with(() -> new ReturnPlaces(exits, request.address())));
        }
        if (exits.areAllItsOwn()) {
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
                            + " ends by jumping to another function, and its call cannot be told from others there, since Go moves its stacks",
                    "trace the return of the function that it jumps to");
        }
        List<Trap> atEntry = code.trapsFor(CallMarks.requestAt(entry));
        return List.of(() -> marked(name, function, exits, atEntry));
    }

    private Exits exitsOf(Routine function) {
        Set<Register> needed = new HashSet<>(seesResult() ? Set.of(HOST.calls().result()) : Set.of());
        Exits exits = exitsOf(function, needed);
        if (exits.areAllItsOwn() || exits.early().isEmpty()) {
            return exits;
        }
        // The mark of a call has its return address.
        HOST.calls().link().ifPresent(needed::add);
        return exitsOf(function, needed);
    }

    private Exits exitsOf(Routine function, Set<Register> needed) {
        return Exits.of(
                function,
                code,
                code.live().isEmpty() && request.progress() == HookRequest.Progress.UNSEEN,
                new Epilogues.Needs(needed, request.progress() == HookRequest.Progress.IN_MEMORY));
    }

    private boolean seesResult() {
        return request.registersSeen().contains(HOST.calls().returned());
    }

    private Routine functionAt(long entry) {
        Routine routine = code.routineAt(entry)
                .filter(found -> found.start() == entry && !code.isStub(entry))
                .orElseThrow(() -> new Failure(
                        "a return probe needs the first instruction of a function, and this is " + code.describe(entry),
                        "use 'trace *FUNCTION'"));
        if (routine.kind() == Routine.Kind.FRAGMENT) {
            throw new Failure(
                    code.describe(entry)
                            + " is a part of a function that is jumped to, not called, so it has no return of its own",
                    "trace the return of the function itself");
        }
        return routine;
    }

    private Hook marked(String name, Routine function, Exits exits, List<Trap> atEntry) {
        if (exits.hasNoPlace() && !exits.unknown().isEmpty() && Callers.areOutOfReach(code, function)) {
            throw new Failure(
                    name + " ends only by " + unseenEndOf(exits) + ", and its callers are in other files",
                    "trace the return of the function that it jumps to, or one process with --user --pid");
        }
        Lazy<CallMarks> marks =
                new Lazy<>(() -> new CallMarks(book, name, traps, atEntry, new ReturnPlaces(exits, request.address())));
        Hook plain = byCookies(name, exits);
        Hook hook = new Hook(
                        plain.description(),
                        plain.kind(),
                        plain.context(),
                        true,
                        false,
                        program -> Link.inOrder(List.of(
                                () -> plain.attacher().apply(program),
                                () -> List.of(new Callers(code, traps, marks.get(), function, request.address())
                                        .follow(exits.areAllSeen() ? Optional.empty() : Optional.of(program))))))
                .with(marks::get);
        if (!exits.borrowed().isEmpty()) {
            hook = hook.costing("%s can end in %s, so every call of that is slowed by a trap"
                    .formatted(name, code.describe(exits.borrowed().getFirst().start())));
        }
        return exits.unknown().isEmpty()
                ? hook
                : hook.warning("%s may end by %s, so %s may be missed"
                        .formatted(
                                name,
                                unseenEndOf(exits),
                                (code.live().isEmpty() ? "calls from other files and " : "")
                                        + "the first calls from each new place"));
    }

    private String unseenEndOf(Exits exits) {
        long address = exits.unknown().getFirst();
        boolean isReturn = code.image()
                .fileAt(address)
                .flatMap(file -> file.routineAt(address).map(file::decode))
                .flatMap(body -> body.containing(address)
                        .filter(end -> end.flow() == Instruction.Flow.RETURN && !body.isDisguisedJump(end)))
                .isPresent();
        return (isReturn ? "a return that takes no probe" : "a jump that cannot be followed") + ", at "
                + code.describe(address);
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
                context(kind, exits),
                !byBreakpoints,
                false,
                program -> traps.attach(program, returns, request.address(), 0));
    }

    private Hook byCookies(String name, Exits exits) {
        Map<Long, Integer> popped = new ReturnPlaces(exits, request.address()).poppedByAddress();
        ProgramKind kind = traps.uprobes().kind();
        return new Hook(
                Text.count(popped.size(), "uprobe") + " at the return of " + name,
                kind,
                context(kind, exits).with(CallPlace.BY_COOKIE),
                true,
                false,
                program -> traps.attachUprobes(program, popped, request.address()));
    }

    private void requireOnlyResult() {
        Set<Register> others = new HashSet<>(request.registers());
        others.removeAll(registers().keySet());
        HookRequest.of(request.address(), others.toArray(Register[]::new)).requireOnlyResult();
    }

    /** A Go function ends in the goroutine in which it began. */
    private Map<Register, RegisterSource> registers() {
        long address = request.address();
        Map<Register, RegisterSource> registers = traps.withCounter(Contexts.returnPtRegs(address), false);
        if (code.image()
                .fileAt(address)
                .filter(file -> file.hasGoroutineAt(address))
                .isPresent()) {
            registers.put(
                    HOST.calls().goroutine(),
                    new RegisterSource.InContext(HOST.calls().goroutine().ptRegsOffset(), Long.BYTES));
        }
        return registers;
    }

    private HookContext context(ProgramKind kind, Exits exits) {
        Map<Register, RegisterSource> registers = registers();
        if (!exits.handovers().isEmpty() || !exits.early().isEmpty()) {
            registers.remove(HOST.calls().returned());
            if (seesResult()) {
                registers.put(
                        HOST.calls().returned(),
                        new ReturnPlaces(exits, request.address())
                                .sourceOf(HOST.calls().result()));
            }
        }
        return UserHooks.contextOf(registers, kind);
    }
}
