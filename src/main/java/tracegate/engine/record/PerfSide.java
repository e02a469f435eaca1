package tracegate.engine.record;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;

/** A run's programs on one event's perf tracepoint. */
final class PerfSide {
    private final Companions owner;
    private final Event event;
    /** The probes of a run may be detached all at once. */
    private final Map<Program, Link> attached = Collections.synchronizedMap(new LinkedHashMap<>());

    PerfSide(Companions owner, Event event) {
        this.owner = owner;
        this.event = event;
    }

    Kernel kernel() {
        return owner.kernel();
    }

    Virtual currentIds(Code code) {
        return owner.currentIds(code);
    }

    /** Adds a program after those already there. */
    Link add(String name, Instructions code, List<BpfMap> maps) {
        Program program = Program.load(
                name,
                ProgramKind.PERF_TRACEPOINT,
                code,
                Stream.concat(maps.stream(), owner.sharedMaps().stream()).toList());
        try {
            attached.put(program, attach(program));
        } catch (Failure e) {
            program.close();
            throw e;
        }
        return () -> {
            requireNonNull(attached.remove(program)).close();
            program.close();
        };
    }

    /** Makes an attachment whose program will run before all perf programs of the event. */
    List<Link> before(Supplier<List<Link>> attachment) {
        attached.values().forEach(Link::close);
        try {
            requirePerfAbsent();
            return attachment.get();
        } finally {
            attached.replaceAll((program, _) -> attach(program));
        }
    }

    private Link attach(Program program) {
        return program.attachTo(
                PerfEvent.tracepoint(owner.kernel().format(event).id()));
    }

    /** perf registers with an event once for all its users, and keeps its place in the order while any remains. */
    private void requirePerfAbsent() {
        if (event.kind() == Event.Kind.RAW
                && owner.kernel().callbacksOf(event).stream().anyMatch(name -> name.startsWith("perf_trace_"))) {
            throw new Failure(
                    "perf already has " + event.id()
                            + " open, so it gets each hit before the condition could be tested",
                    "stop perf, start the gated run, and then start perf again");
        }
    }
}
