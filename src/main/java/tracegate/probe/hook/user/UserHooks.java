package tracegate.probe.hook.user;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.DirectReads;
import tracegate.compiler.HookContext;
import tracegate.compiler.RegisterSource;
import tracegate.layout.Memory;
import tracegate.linux.PerfEvent;
import tracegate.probe.hook.Contexts;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.process.ProcessImage;
import tracegate.process.Routine;
import tracegate.support.Failure;
import tracegate.x86.Register;

/** The hooks for an address in a process's code. */
public final class UserHooks {
    private final ProcessCode code;
    private final Traps traps;

    /** {@code realFiles} remembers, for the life of the process, which file's uprobes reach each of its mappings. */
    public UserHooks(int pid, ProcessImage image, Memory memory, Map<Path, Path> realFiles) {
        this.code = new ProcessCode(pid, image, memory);
        this.traps = new Traps(code, realFiles);
    }

    public static void requireSupport() {
        if (!PerfEvent.hasUprobes()) {
            throw new Failure(
                    "this kernel has no uprobes, which --user needs", "boot a kernel built with CONFIG_UPROBE_EVENTS");
        }
    }

    public List<Supplier<Hook>> hooksFor(Request request) {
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
