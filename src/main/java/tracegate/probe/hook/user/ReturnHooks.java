package tracegate.probe.hook.user;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.HookContext;
import tracegate.probe.hook.Contexts;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.process.Routine;
import tracegate.support.Failure;
import tracegate.support.Text;
import tracegate.x86.FarBranch;
import tracegate.x86.Register;

/**
 * The hooks for a function's return. A uretprobe replaces the return address, which kills a process that then throws an
 * exception or grows a goroutine's stack, and it drops returns that are nested more than 64 deep. So the probes go on
 * the return instructions, and a uretprobe is left for a plain C process in which those cannot all be found.
 */
record ReturnHooks(ProcessCode code, Traps traps, Request request) {
    List<Supplier<Hook>> of(long entry) {
        Routine function = functionAt(entry);
        request.requireOnlyResult();
        Exits exits = Exits.of(function, code);
        String name = code.image().describe(entry);
        if (exits.unknown().isEmpty() && exits.returns().isEmpty()) {
            return List.of(
                    () -> Hook.nowhere(name, ProgramKind.SLEEPABLE_UPROBE, context(ProgramKind.SLEEPABLE_UPROBE)));
        }
        if (exits.unknown().isEmpty() && !exits.isShared()) {
            return List.of(
                    () -> atReturns(
                            name,
                            exits.returns().stream().<Trap>map(Trap.Uprobe::new).toList(),
                            List.of()),
                    () -> atReturns(
                            name,
                            exits.returns().stream()
                                    .<Trap>map(address -> new Trap.Breakpoint(address, "no uprobe could be placed"))
                                    .toList(),
                            List.of()));
        }
        if (function.kind() == Routine.Kind.GO) {
            throw new Failure(
                    name
                            + " ends by jumping to another function, and a Go program dies if its return address is replaced",
                    "trace the return of the function that it jumps to");
        }
        List<Trap> atEntry = code.trapsFor(Request.of(entry, Register.RSP));
        if (!exits.unknown().isEmpty()
                && atEntry.getFirst() instanceof Trap.Uprobe first
                && !StackWalkers.areIn(code.image())) {
            return List.of(() -> uretprobe(first.address()));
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

    private Hook marked(String name, Routine function, Exits exits, List<Trap> atEntry) {
        boolean isComplete = exits.unknown().isEmpty();
        Hook hook = atReturns(
                        name,
                        exits.returns().stream().<Trap>map(Trap.Uprobe::new).toList(),
                        isComplete ? List.of() : afterCalls(function))
                .with(() -> new CallMarks(traps, atEntry, isComplete));
        return isComplete
                ? hook
                : hook.warning(
                        ("%s may end by a jump that cannot be followed, at %s; such a return is seen only after a direct call,"
                                        + " and calls that were not seen to return count as skipped")
                                .formatted(
                                        name,
                                        code.image().describe(exits.unknown().getFirst())));
    }

    /** Whichever way a call ends, it comes back to the instruction after it. */
    private List<Trap> afterCalls(Routine function) {
        return code.image().fileAt(function.start()).orElseThrow().branchesTo(function.start()).stream()
                .filter(FarBranch::isCall)
                .flatMap(call -> uprobeAt(call.next()).stream())
                .limit(Exits.MAX_BORROWED)
                .toList();
    }

    private Optional<Trap> uprobeAt(long address) {
        try {
            return Optional.of(code.trapsFor(Request.of(address, Register.RSP, Register.RAX))
                            .getFirst())
                    .filter(Trap.Uprobe.class::isInstance);
        } catch (Failure _) {
            return Optional.empty(); // The bytes only looked like a call.
        }
    }

    private Hook atReturns(String name, List<Trap> returns, List<Trap> afterCalls) {
        boolean byBreakpoints = returns.stream().anyMatch(Trap.Breakpoint.class::isInstance);
        ProgramKind kind = byBreakpoints ? ProgramKind.PERF_SAMPLE : ProgramKind.SLEEPABLE_UPROBE;
        return new Hook(
                Text.count((long) returns.size() + afterCalls.size(), byBreakpoints ? "hardware breakpoint" : "uprobe")
                        + " at the return of " + name,
                kind,
                context(kind),
                !byBreakpoints,
                false,
                program -> Link.inOrder(Stream.concat(
                                attaching(program, returns, 0), attaching(program, afterCalls, CallMarks.AFTER_RETURN))
                        .toList()));
    }

    private Stream<Supplier<List<Link>>> attaching(Program program, List<Trap> places, long cookie) {
        return places.stream().map(trap -> () -> traps.attach(program, trap, cookie));
    }

    private Hook uretprobe(long address) {
        return new Hook(
                "uretprobe " + traps.placeOf(address),
                ProgramKind.SLEEPABLE_UPROBE,
                context(ProgramKind.SLEEPABLE_UPROBE),
                false,
                false,
                program -> List.of(program.attachTo(traps.uprobe(address, true))));
    }

    private HookContext context(ProgramKind kind) {
        return UserHooks.contextOf(Contexts.returnPtRegs(request.address()), kind);
    }
}
