package tracegate.engine.hook.user;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Supplier;
import tracegate.arch.Instruction;
import tracegate.arch.Register;
import tracegate.compiler.backend.DirectReads;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.RegisterSource;
import tracegate.engine.hook.Contexts;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.hook.Watchpoint;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.support.Failure;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.NamedFile;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.ProcessMemory;
import tracegate.target.process.Routine;

/** The hooks for an address in the code of a process, or of a file. */
public final class UserHooks {
    private final ProcessCode code;
    private final Traps traps;
    private final MarkBook marks;

    private UserHooks(ProcessCode code, Uprobes uprobes, MarkBook marks) {
        this.marks = marks;
        this.code = code;
        this.traps = new Traps(code, uprobes);
    }

    /** {@code realFiles}, for {@link ProcessUprobes}, {@code marks} and {@code anchor} are kept for the life of the process. */
    public static UserHooks inProcess(
            int pid, ProcessImage image, Map<Path, Path> realFiles, MarkBook marks, ThreadAnchor anchor) {
        ProcessMemory memory = new ProcessMemory(pid);
        return new UserHooks(
                new ProcessCode(image, Optional.of(memory)),
                new ProcessUprobes(image, memory, realFiles, anchor),
                marks);
    }

    /** A link for one process would leave its trap in the children of that process, so chosen processes get perf events. */
    public static UserHooks inFile(NamedFile file, ProcessImage image, Host host, Overwriting overwriting) {
        LoadedFile linked = image.files().getFirst();
        boolean byLinks = file.copies().isEmpty()
                && host.kernel().btf().struct("bpf_uprobe_multi_link").isPresent();
        return new UserHooks(
                new ProcessCode(image, Optional.empty()),
                overwriting.guard(new ShadowedSemaphores(
                        byLinks ? new MultiUprobes(linked) : new FileUprobes(file, linked, host.upkeep()),
                        linked,
                        host)),
                new MarkBook());
    }

    public static Hook watching(int pid, Watchpoint watchpoint) {
        return watchpoint.hook(
                contextOf(Contexts.interrupted(), ProgramKind.PERF_SAMPLE),
                program -> new EveryThread(pid)
                        .attach(
                                program,
                                thread -> PerfEvent.threadWatchpoint(watchpoint.address(), watchpoint.size(), thread)));
    }

    public static void requireSupport() {
        if (!PerfEvent.hasUprobes()) {
            throw new Failure(
                    "this kernel has no uprobes, which user code needs",
                    "boot a kernel built with CONFIG_UPROBE_EVENTS");
        }
    }

    public List<Supplier<Hook>> hooksFor(HookRequest request) {
        long address = request.address();
        if (code.image().positionOf(address).isEmpty()) {
            throw code.live()
                    .map(process -> new Failure(
                            "process " + process.pid() + " has no code from a file at this address",
                            "trace a function of the program or of a loaded library"))
                    .orElseGet(() -> new Failure(
                            code.image().executable() + " has no code at this address",
                            "give one that objdump shows, not an offset in the file"));
        }
        Optional<Routine> resolver = code.routineAt(address).filter(routine -> routine.kind() == Routine.Kind.RESOLVER);
        OptionalLong chosen = resolver.map(code::choiceOf).orElse(OptionalLong.empty());
        List<Supplier<Hook>> hooks = request.onReturn()
                ? new ReturnHooks(code, traps, marks, request)
                        .of(chosen.orElse(resolver.map(Routine::start).orElse(address)))
                : atInstruction(request.at(chosen.orElse(address)), address);
        code.image().fileAt(address).ifPresent(file -> ShadowedSemaphores.requireCountable(file, address));
        Optional<String> warning = resolver.filter(_ -> chosen.isEmpty())
                .map(this::unresolved)
                .or(() -> code.image()
                        .fileAt(address)
                        .filter(_ -> code.live().isEmpty())
                        .flatMap(file -> ShadowedSemaphores.warningAt(file, address)));
        return hooks.stream()
                .<Supplier<Hook>>map(hook ->
                        () -> warning.map(text -> hook.get().warning(text)).orElseGet(hook))
                .toList();
    }

    private List<Supplier<Hook>> atInstruction(HookRequest request, long shownAddress) {
        List<Instruction> jumpsBack = request.isOncePerCall() ? code.jumpsBackTo(request.address()) : List.of();
        jumpsBack.forEach(jump -> code.requireTrapHarmless(
                jump.address(), "trace *FUNCTION, which has a hit for each round of its loop"));
        // A call is known by its stack pointer, which a neighbouring instruction must then have unchanged.
        boolean needsStack = request.isPaired() || !jumpsBack.isEmpty();
        return code.trapsFor(needsStack ? request.needing(HOST.registers().stackPointer()) : request).stream()
                .<Supplier<Hook>>map(trap -> () -> jumpsBack.isEmpty()
                        ? at(trap, shownAddress)
                        : at(trap, shownAddress).with(() -> new Rounds(marks, traps, jumpsBack)))
                .toList();
    }

    private Hook at(Trap trap, long shownAddress) {
        traps.requireWorking(trap);
        ProgramKind kind = traps.kindOf(trap);
        Map<Register, RegisterSource> registers = trap instanceof Trap.Uprobe uprobe
                ? Contexts.ptRegs(shownAddress, kind, uprobe.place())
                : Contexts.ptRegs(shownAddress, kind);
        return new Hook(
                traps.describe(trap),
                kind,
                contextOf(traps.withCounter(registers, trap.address() == shownAddress), kind),
                trap instanceof Trap.Uprobe,
                false,
                program -> traps.attach(program, List.of(trap), shownAddress, 0));
    }

    static HookContext contextOf(Map<Register, RegisterSource> registers, ProgramKind kind) {
        return new HookContext(
                registers,
                new DirectReads.None(),
                kind.equals(ProgramKind.PERF_SAMPLE)
                        ? HookContext.Setting.PROCESS_WITHOUT_WAITING
                        : HookContext.Setting.PROCESS,
                0);
    }

    private String unresolved(Routine resolver) {
        return code.describe(resolver.start())
                + " is an indirect function, and the process has not chosen its code yet, so its calls are not seen;"
                + " trace it after its first call, or start the process with LD_BIND_NOW=1";
    }
}
