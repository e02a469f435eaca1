package tracegate.probe.user;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.DirectReads;
import tracegate.compiler.HookContext;
import tracegate.compiler.RegisterSource;
import tracegate.probe.Contexts;
import tracegate.probe.Hook;
import tracegate.probe.Request;
import tracegate.process.Routine;
import tracegate.support.Failure;
import tracegate.x86.Register;

/** The hooks for an address in a process's code. */
record UserHooks(ProcessCode code, Traps traps) {
    List<Supplier<Hook>> hooksFor(Request request) {
        long address = request.address();
        if (code.image().positionOf(address).isEmpty()) {
            throw new Failure(
                    "process " + code.pid() + " has no code from a file at this address",
                    "trace a function of the program or of a loaded library");
        }
        Optional<Routine> resolver = code.routineAt(address).filter(routine -> routine.kind() == Routine.Kind.RESOLVER);
        OptionalLong chosen = resolver.map(code::choiceOf).orElse(OptionalLong.empty());
        List<Supplier<Hook>> hooks = request.onReturn()
                ? new ReturnHooks(code, traps, request)
                        .of(chosen.orElse(resolver.map(Routine::start).orElse(address)))
                : code.trapsFor(request.at(chosen.orElse(address))).stream()
                        .<Supplier<Hook>>map(trap -> () -> at(trap, address))
                        .toList();
        if (resolver.isEmpty() || chosen.isPresent()) {
            return hooks;
        }
        return hooks.stream()
                .<Supplier<Hook>>map(hook -> () -> hook.get().warning(unresolved(resolver.get())))
                .toList();
    }

    private Hook at(Trap trap, long shownAddress) {
        Traps.requireWorking(trap);
        Map<Register, RegisterSource> registers = trap instanceof Trap.Uprobe uprobe
                ? Contexts.ptRegs(shownAddress, trap.kind(), uprobe.place())
                : Contexts.ptRegs(shownAddress, trap.kind());
        return new Hook(
                traps.describe(trap),
                trap.kind(),
                contextOf(registers, trap.kind()),
                trap instanceof Trap.Uprobe,
                false,
                program -> traps.attach(program, trap, 0));
    }

    static HookContext contextOf(Map<Register, RegisterSource> registers, ProgramKind kind) {
        return new HookContext(
                registers,
                new DirectReads.None(),
                kind.equals(ProgramKind.SLEEPABLE_UPROBE)
                        ? HookContext.Setting.PROCESS
                        : HookContext.Setting.PROCESS_WITHOUT_WAITING,
                0);
    }

    private String unresolved(Routine resolver) {
        return code.image().describe(resolver.start())
                + " is an indirect function, and the process has not chosen its code yet, so its calls are not seen;"
                + " trace it after its first call, or start the process with LD_BIND_NOW=1";
    }
}
