package tracegate.engine.hook.calls;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.compiler.backend.CallPlace;
import tracegate.compiler.backend.CallTable;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.Provenance;
import tracegate.compiler.backend.RegisterSource;
import tracegate.compiler.backend.SavedCall;
import tracegate.engine.hook.Contexts;
import tracegate.engine.hook.Hook;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.support.Text;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.NumberedCall;

/**
 * The hooks for the event of one system call's entry or exit, on one {@link Route}.
 *
 * @param alike empty, or all the calls of the same {@link #shape} that one dispatched program is to serve, with their probes' ids
 */
public record SystemCallHooks(
        Host host, Switchboard switchboard, Event event, Route route, Map<NumberedCall, Integer> alike) {
    /** The event's record has the common header and the call's number, then 8 bytes for each argument. */
    private static final int FIRST_ARGUMENT = 16;

    /** When a program runs. */
    private enum Moment {
        ENTRY,

        /** At the entry too, in a program that may wait for a page. */
        PATIENT_ENTRY,
        EXIT
    }

    /** Best first. */
    public List<Supplier<Hook>> hooks() {
        return route == Route.FUNCTION
                ? List.of(this::hook, new SystemCallHooks(host, switchboard, event, Route.DISPATCHER, alike)::hook)
                : List.of(this::hook);
    }

    /** Is equal for two events if the same script compiles to the same program for both. */
    public static Object shape(Host host, Event event) {
        CallInputs inputs = new CallInputs(host, event);
        return List.of(
                event.isCallEntry(),
                event.arguments().size(),
                inputs.registers(),
                inputs.areForEntryOnly(),
                event.call().startsWith("execve") ? event.call() : "");
    }

    static CallTable tableOf(Host host) {
        return new CallTable(
                host.offsetOf("pt_regs", HOST.kernel().systemCallMember()),
                new SavedCall.Either(host.offsetOf(
                        "task_struct",
                        "thread_info." + HOST.kernel().narrowCalls().member())));
    }

    private Hook hook() {
        Provenance provenance = new CallInputs(host, event).provenance();
        List<Hook> all = at(event.isCallEntry() ? Moment.ENTRY : Moment.EXIT, context -> context.with(provenance));
        return all.getFirst()
                .with(new Hook.Relatives(all.subList(1, all.size()), event.isCallEntry() ? finishers() : List.of()));
    }

    private List<List<Hook>> finishers() {
        List<List<Hook>> ways = new ArrayList<>();
        // The entry's own program does not wait, since the kernel would skip it for the CPU's other threads meanwhile.
        if (host.preemption().letsSystemCallEventsSleep()) {
            ways.add(at(Moment.PATIENT_ENTRY, HookContext::asFinisher));
        }
        if (new CallInputs(host, event).areForEntryOnly()) {
            return ways;
        }
        List<Hook> atExit = at(Moment.EXIT, HookContext::asFinisher);
        if (event.call().startsWith("execve")) {
            beforeNewProgram()
                    .ifPresent(hook -> ways.add(
                            Stream.concat(Stream.of(hook), atExit.stream()).toList()));
        }
        ways.add(atExit);
        return ways;
    }

    /** An execve that succeeds has copied its strings by begin_new_exec, and then drops the memory that they are in. */
    private Optional<Hook> beforeNewProgram() {
        HookContext context = contextAt(Moment.EXIT, 0).asFinisher();
        if (host.kernel().event("sched_prepare_exec").isPresent()) {
            return Optional.of(new Hook(
                    "raw tracepoint sched_prepare_exec",
                    ProgramKind.RAW_TRACEPOINT,
                    context,
                    true,
                    false,
                    program -> List.of(program.attachToEvent("sched_prepare_exec"))));
        }
        return host.kernel().btf().function("begin_new_exec").stream()
                .mapToObj(id -> new Hook(
                        "fentry begin_new_exec",
                        ProgramKind.fentry(id, ""),
                        context,
                        true,
                        false,
                        program -> List.of(program.attachToTarget())))
                .findFirst();
    }

    /** All the hooks that it takes to see each call at that moment. */
    private List<Hook> at(Moment moment, UnaryOperator<HookContext> role) {
        return switch (route) {
            case FUNCTION -> {
                CallFunctions functions =
                        CallFunctions.of(host.kernel(), call()).orElseThrow();
                SavedCall.Caller caller = functions.hasStrays()
                        ? new SavedCall.OnlyWide(tableOf(host).caller())
                        : new SavedCall.Wide();
                yield Stream.concat(
                                Stream.of(onFunction(functions.wide(), caller, moment, role)),
                                functions.narrow().stream()
                                        .map(twin -> onFunction(twin, new SavedCall.Narrow(), moment, role)))
                        .toList();
            }
            case DISPATCHER -> List.of(dispatched(moment, role));
            case PERF -> List.of(onPerfEvent(moment, role));
        };
    }

    private Hook onFunction(
            CallFunctions.Named function, SavedCall.Caller caller, Moment moment, UnaryOperator<HookContext> role) {
        boolean isExit = moment == Moment.EXIT;
        return new Hook(
                (isExit ? "fexit " : "fentry ") + function.name(),
                kindAt(
                        moment,
                        isExit ? ProgramKind.fexit(function.btfId(), "") : ProgramKind.fentry(function.btfId(), "")),
                role.apply(
                        contextAt(moment, 0).with(new SavedCall(true, caller)).with(CallPlace.CONTEXT)),
                true,
                false,
                program -> List.of(program.attachToTarget()));
    }

    private Hook dispatched(Moment moment, UnaryOperator<HookContext> role) {
        String raw = moment == Moment.EXIT ? "sys_exit" : "sys_enter";
        Set<NumberedCall> calls = alike.isEmpty() ? Set.of(call()) : alike.keySet();
        ProgramKind kind = kindAt(
                moment,
                ProgramKind.typedTracepoint(
                        host.kernel().btf().typedef("btf_trace_" + raw).orElseThrow(), ""));
        CallTable table = tableOf(host);
        SavedCall saved = new SavedCall(
                true,
                calls.stream().anyMatch(call -> call.twin().isPresent()) ? table.caller() : new SavedCall.Wide(),
                Optional.of(new SavedCall.Many(table, alike)).filter(_ -> !alike.isEmpty()));
        HookContext context = role.apply(contextAt(moment, 0).with(saved));
        return new Hook(
                "raw tracepoint " + raw + ", dispatched to "
                        + (alike.isEmpty() ? event.call() : Text.count(calls.size(), "call")),
                kind,
                context,
                true,
                false,
                program -> Link.atEach(
                        calls,
                        call -> List.of(switchboard.connect(
                                program, kind, call, moment != Moment.EXIT, context.isFinisher()))));
    }

    private Hook onPerfEvent(Moment moment, UnaryOperator<HookContext> role) {
        boolean isOwn = (moment == Moment.EXIT) == event.isCallExit();
        Event where =
                isOwn ? event : host.kernel().event(Event.exitOf(event.call())).orElseThrow();
        int id = host.kernel().format(where).id();
        return new Hook(
                "perf tracepoint " + where.id(),
                kindAt(moment, ProgramKind.PERF_TRACEPOINT),
                role.apply(contextOf(
                        isOwn ? Contexts.words(event, FIRST_ARGUMENT) : savedRegisters(),
                        moment,
                        ProgramKind.PASS_TO_PERF)),
                host.countsPerfSkips(),
                false,
                program -> List.of(program.attachTo(PerfEvent.tracepoint(id))));
    }

    private NumberedCall call() {
        return NumberedCall.named(event.call()).orElseThrow();
    }

    private static ProgramKind kindAt(Moment moment, ProgramKind plain) {
        return moment == Moment.PATIENT_ENTRY ? plain.sleepable() : plain;
    }

    private HookContext contextAt(Moment moment, int result) {
        return contextOf(savedRegisters(), moment, result);
    }

    private HookContext contextOf(Map<Register, RegisterSource> registers, Moment moment, int result) {
        HookContext.Setting setting =
                moment == Moment.PATIENT_ENTRY ? HookContext.Setting.KERNEL_WITH_WAITING : HookContext.Setting.KERNEL;
        return new HookContext(registers, host.directReads(""), setting, result);
    }

    /** The raw event and fexit both have the call's result just after the pointer to the saved registers. */
    private Map<Register, RegisterSource> savedRegisters() {
        Map<Register, RegisterSource> registers = Contexts.words(event, Long.BYTES);
        if (event.isCallEntry()) {
            IntStream.range(0, event.arguments().size())
                    .forEach(i ->
                            registers.put(HOST.calls().eventArguments().get(i), new RegisterSource.CallArgument(i)));
        }
        return registers;
    }
}
