package tracegate.probe.hook;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Supplier;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.DirectReads;
import tracegate.compiler.HookContext;
import tracegate.compiler.RegisterSource;
import tracegate.kernel.Event;
import tracegate.linux.PerfEvent;
import tracegate.probe.host.Host;
import tracegate.support.Failure;
import tracegate.x86.Register;

/** The hooks for an event, whichever site fires it. */
public record EventHooks(Host host) {
    /** A system call event's record has the common header and the call's number, then 8 bytes for each argument. */
    private static final int SYSTEM_CALL_ARGUMENTS = 16;

    public List<Supplier<Hook>> hooksFor(Event event, Request request) {
        if (request.onReturn()) {
            throw new Failure("$kret makes a return probe, and an event does not return", "use it at a function");
        }
        request.require(
                Contexts.words(event, 0),
                "an event has only its arguments",
                "use them by name, or trace one of its call sites (tracegate list -v " + event.id() + ")");
        if (event.kind() == Event.Kind.SYSTEM_CALL) {
            return List.of(() -> systemCall(event));
        }
        List<Supplier<Hook>> hooks = new ArrayList<>();
        typed(event, request).ifPresent(hook -> hooks.add(() -> hook));
        hooks.add(() -> raw(event));
        return hooks;
    }

    static boolean isContextSwitch(Event event) {
        return event.name().equals("sched_switch");
    }

    private Hook raw(Event event) {
        return new Hook(
                "raw tracepoint " + event.id(),
                ProgramKind.RAW_TRACEPOINT,
                HookContext.inKernel(Contexts.words(event, 0), host.directReads("")),
                true,
                isContextSwitch(event),
                program -> List.of(program.attachToEvent(event.name())));
    }

    /** Worth having only where types are the one way to direct loads. */
    private Optional<Hook> typed(Event event, Request request) {
        if (!request.readsMemory() || !(host.directReads(event.module()) instanceof DirectReads.ByType reads)) {
            return Optional.empty();
        }
        OptionalInt prototype = reads.btf().typedef("btf_trace_" + event.name());
        Map<Register, RegisterSource> registers =
                Contexts.typed(event.address(), reads.btf(), event.arguments(), Register.EVENT_ARGUMENTS);
        // The helper that fetches awkward arguments serves function hooks only.
        boolean lostSome = registers.values().removeIf(RegisterSource.ByHelper.class::isInstance);
        if (prototype.isEmpty()
                || (lostSome && request.wantsAllRegisters())
                || !request.missingFrom(registers).isEmpty()) {
            return Optional.empty();
        }
        return Optional.of(new Hook(
                "BTF-typed raw tracepoint " + event.id(),
                ProgramKind.typedTracepoint(prototype.getAsInt(), event.module()),
                HookContext.inKernel(registers, reads),
                true,
                isContextSwitch(event),
                program -> List.of(program.attachToTarget())));
    }

    private Hook systemCall(Event event) {
        int id = host.kernel().format(event).id();
        return new Hook(
                "perf tracepoint " + event.id(),
                ProgramKind.PERF_TRACEPOINT,
                new HookContext(
                        Contexts.words(event, SYSTEM_CALL_ARGUMENTS),
                        host.directReads(""),
                        HookContext.Setting.KERNEL,
                        ProgramKind.PASS_TO_PERF),
                host.countsPerfSkips(),
                false,
                program -> List.of(program.attachTo(PerfEvent.tracepoint(id))));
    }
}
