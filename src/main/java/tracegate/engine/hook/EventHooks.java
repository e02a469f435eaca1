package tracegate.engine.hook;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Supplier;
import tracegate.arch.Register;
import tracegate.compiler.backend.DirectReads;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.Provenance;
import tracegate.compiler.backend.RegisterSource;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Event;

/** The hooks for an event, whichever site fires it. */
public record EventHooks(Host host) {

    /** Throws unless an event can serve the request. */
    public static void requirePossible(Event event, HookRequest request) {
        if (request.onReturn()) {
            throw new Failure("$kret makes a return probe, and an event does not return", "use it at a function");
        }
        request.require(
                Contexts.words(event, 0),
                "an event has only its arguments",
                "use them by name, or trace one of its call sites (tracegate list -v " + event.id() + ")");
    }

    /** For an event that is not of one system call. */
    public List<Supplier<Hook>> hooksFor(Event event, HookRequest request) {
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
                HookContext.inKernel(Contexts.words(event, 0), host.directReads(""))
                        .with(provenanceOf(event)),
                true,
                isContextSwitch(event),
                program -> List.of(program.attachToEvent(event.name())));
    }

    /** Worth having only where types are the one way to direct loads. */
    private Optional<Hook> typed(Event event, HookRequest request) {
        if (!request.readsMemory() || !(host.directReads(event.module()) instanceof DirectReads.ByType reads)) {
            return Optional.empty();
        }
        OptionalInt prototype = reads.btf().typedef("btf_trace_" + event.name());
        Map<Register, RegisterSource> registers = Contexts.typed(
                event.address(), reads.btf(), event.arguments(), HOST.calls().eventArguments());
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
                HookContext.inKernel(registers, reads).with(provenanceOf(event)),
                true,
                isContextSwitch(event),
                program -> List.of(program.attachToTarget())));
    }

    private static Provenance provenanceOf(Event event) {
        return Contexts.provenanceOf(event.arguments(), HOST.calls().eventArguments(), event.isOnEveryCall());
    }
}
