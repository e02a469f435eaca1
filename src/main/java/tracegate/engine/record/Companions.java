package tracegate.engine.record;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.compiler.backend.Script;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Companion;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.support.Failure;
import tracegate.result.layout.RingLayout;
import tracegate.target.kernel.CallSite;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.Kernel;

/** Decides which companions each of a run's tracepoints needs, and owns what they share. */
public final class Companions implements AutoCloseable {
    /** What companions need of the run that they are in. */
    public record Surroundings(
            Kernel kernel,
            Upkeep upkeep,
            RingLayout rings,
            Supplier<List<BpfMap>> maps,
            ScopeTest scope,
            Function<Code, Virtual> ids,
            boolean gatesPerf) {}

    private final Surroundings run;
    private final Map<Event, PerfSide> perfSides = new HashMap<>();
    private final Map<Event, Mailbox> verdicts = new HashMap<>();
    private final List<Mailbox> mailboxes = new ArrayList<>();
    private final List<Companion> adopted = new ArrayList<>();

    public Companions(Surroundings run) {
        this.run = run;
    }

    /** The companions for a script at an address, in the order in which they wrap the script's attachment: innermost first. */
    public List<Companion> at(long address, Script script, ProgramKind kind, boolean isScoped) {
        List<Companion> companions = new ArrayList<>();
        Optional<Event> event = run.kernel().eventAt(address);
        // A bare tracepoint has no perf side to gate.
        boolean gated = run.gatesPerf()
                && event.filter(found -> !found.system().equals(Event.RAW_SYSTEM))
                        .isPresent();
        if (gated) {
            Mailbox shared = verdicts.computeIfAbsent(
                    event.get(), _ -> newMailbox(Gate.SLOT_SIZE, preemption().isPresent()));
            companions.add(new Gate(shared, perfSide(event.get()), kind));
        }
        if (script.eventData()) {
            companions.add(
                    event.isPresent()
                            ? recordOf(event.get(), gated, isScoped ? run.scope() : (_, _) -> {})
                            : recordAtSite(address, kind));
        }
        return companions;
    }

    /** Takes over the maps of a companion that a hook has made. */
    public Companion adopt(Companion companion) {
        adopted.add(companion);
        return companion;
    }

    public List<String> gaps() {
        return adopted.stream()
                .flatMap(companion -> companion.gap().stream())
                .distinct()
                .toList();
    }

    /** Whether the script is sure to have none, wherever it is. */
    public boolean areNeedless(Script script) {
        return !run.gatesPerf() && !script.eventData();
    }

    public List<BpfMap> maps() {
        return Stream.concat(run.maps().get().stream(), mailboxes.stream().map(Mailbox::map))
                .toList();
    }

    Kernel kernel() {
        return run.kernel();
    }

    List<BpfMap> sharedMaps() {
        return run.maps().get();
    }

    Virtual currentIds(Code code) {
        return run.ids().apply(code);
    }

    private Companion recordOf(Event event, boolean gated, ScopeTest scope) {
        RecordShape shape = RecordShape.of(run.kernel().format(event));
        if (event.kind() == Event.Kind.SYSTEM_CALL) {
            // Newer kernels describe strings after the arguments, but do not give those to a program.
            int arguments = 2 * Long.BYTES + event.arguments().size() * Long.BYTES;
            return new RecordInContext(new RecordShape(Math.min(arguments, shape.fixedSize()), List.of()));
        }
        return gated
                ? new RecordLater(
                        run.upkeep(),
                        shape,
                        newMailbox(Long.BYTES, preemption().isPresent()),
                        perfSide(event),
                        run.rings(),
                        ProgramKind.RAW_TRACEPOINT,
                        List.of())
                : new RecordFirst(
                        shape, newMailbox(shape.fullRoom() + Long.BYTES, false), perfSide(event), scope, preemption());
    }

    private Companion recordAtSite(long address, ProgramKind kind) {
        CallSite site = run.kernel()
                .siteAt(address)
                .orElseThrow(() -> new Failure(
                        "$_sdata is an event's record, and this is neither an event nor one of its call sites",
                        "collect $args or $locals instead"));
        List<CallSite> others = run.kernel().callSites().stream()
                .filter(other -> other.event().equals(site.event()) && !other.equals(site))
                .toList();
        return new RecordLater(
                run.upkeep(),
                RecordShape.of(run.kernel().format(site.event())),
                // A site is hit before any kernel turns preemption off for the event.
                newMailbox(Long.BYTES, true),
                perfSide(site.event()),
                run.rings(),
                kind,
                others);
    }

    private PerfSide perfSide(Event event) {
        return perfSides.computeIfAbsent(event, _ -> new PerfSide(this, event));
    }

    private Optional<Preemption> preemption() {
        return Preemption.of(run.kernel().btf());
    }

    private Mailbox newMailbox(int size, boolean isByThread) {
        mailboxes.add(new Mailbox("mail_" + mailboxes.size(), size, isByThread, run.kernel()));
        return mailboxes.getLast();
    }

    @Override
    public void close() {
        mailboxes.forEach(Mailbox::close);
        adopted.forEach(Companion::release);
    }
}
