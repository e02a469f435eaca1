package tracegate.engine.hook;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.compiler.backend.CallPlace;
import tracegate.compiler.backend.HookContext;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;

/**
 * One way of running a program at an address.
 *
 * @param description such as "raw tracepoint sched:sched_switch"
 * @param countsSkips whether the hits at which the program is not run are counted
 * @param attacher attaches a program, and gives the links that hold it there
 * @param companion makes what the program needs beside it, for a hook that is not complete alone
 * @param warnings how its hits fall short of what was asked for
 */
public record Hook(
        String description,
        ProgramKind kind,
        HookContext context,
        boolean countsSkips,
        boolean isContextSwitch,
        Function<Program, List<Link>> attacher,
        Optional<Supplier<Companion>> companion,
        List<Warning> warnings,
        Relatives relatives) {
    /**
     * The other hooks on which the same scripts run.
     *
     * @param twins those that see the rest of the place's hits
     * @param finishers the ways to finish the hits that a program postpones, best first. Each way is all the hooks that it takes
     */
    public record Relatives(List<Hook> twins, List<List<Hook>> finishers) {
        static final Relatives NONE = new Relatives(List.of(), List.of());
    }

    /** {@code isAboutCost} says that no hit is missed or wrong. */
    public record Warning(String text, boolean isAboutCost) {}

    /** The description of a hook that is attached to nothing. */
    public static final String NONE = "no probe";

    public Hook(
            String description,
            ProgramKind kind,
            HookContext context,
            boolean countsSkips,
            boolean isContextSwitch,
            Function<Program, List<Link>> attacher) {
        this(
                description,
                kind,
                context,
                countsSkips,
                isContextSwitch,
                attacher,
                Optional.empty(),
                List.of(),
                Relatives.NONE);
    }

    /** For the return of a function that has none. */
    public static Hook nowhere(String function, ProgramKind kind, HookContext context) {
        return new Hook(NONE, kind, context, true, false, _ -> List.of())
                .warning(function + " never returns, so a return probe there has no hits");
    }

    /**
     * Whether the program that was attached last runs first, of several on this hook. Trampolines, kprobes and uprobes add to
     * the head of a list; the kretprobes of a call are then undone in reverse, and events add to the tail.
     */
    public boolean runsNewestFirst() {
        boolean isKretprobe =
                context.call() == CallPlace.AFTER_RETURN && context.setting() == HookContext.Setting.KERNEL;
        return context.call() == CallPlace.CONTEXT || (kind.type() == ProgramKind.KPROBE.type() && !isKretprobe);
    }

    /** Whether a dispatcher's tail call runs the program. The kernel then skips the dispatcher, and never the program itself. */
    public boolean isDispatched() {
        return kind.isRawTracepoint() && context.savedCall().isInContext();
    }

    public boolean isNowhere() {
        return description.equals(NONE);
    }

    public Hook with(Supplier<Companion> needed) {
        return new Hook(
                description,
                kind,
                context,
                countsSkips,
                isContextSwitch,
                attacher,
                Optional.of(needed),
                warnings,
                relatives);
    }

    public Hook with(Relatives others) {
        return new Hook(
                description, kind, context, countsSkips, isContextSwitch, attacher, companion, warnings, others);
    }

    public Hook warning(String text) {
        return with(new Warning(text, false));
    }

    public Hook costing(String text) {
        return with(new Warning(text, true));
    }

    private Hook with(Warning warning) {
        List<Warning> all = Stream.concat(warnings.stream(), Stream.of(warning)).toList();
        return new Hook(description, kind, context, countsSkips, isContextSwitch, attacher, companion, all, relatives);
    }
}
