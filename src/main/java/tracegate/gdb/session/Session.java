package tracegate.gdb.session;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.Run;
import tracegate.engine.run.RunRules;
import tracegate.engine.run.Tracer;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.support.Failure;
import tracegate.result.frames.Frame;
import tracegate.result.frames.FrameStore;
import tracegate.result.frames.Frames;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.TraceVariable;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.run.Tally;
import tracegate.target.space.ProcessSpace;

/** What a stub keeps between GDB's requests, and between connections: definitions, settings and the latest run. */
public final class Session implements AutoCloseable {
    /** The settings that GDB sends, and reads back with the status. */
    public static final class Settings {
        public long bufferSize = FrameStore.DEFAULT_SIZE;
        public long definitionBytes;
        public boolean outlivesGdb;

        public String user = "";
        public String notes = "";
        public String stopNote = "";
    }

    /**
     * What a recording has that GDB cannot show by itself, as text.
     *
     * @param values a line for each value in a frame whose expression GDB is not given
     * @param memory where GDB finds those of them that have a plain name
     * @param tables the lines of its tables
     */
    public record BeyondGdb(
            Function<Frame, String> values,
            Function<RawFrame, List<Frame.Piece>> memory,
            Supplier<Stream<String>> tables) {}

    private final Tracer tracer;
    private final AddressSpace space;
    private final Optional<LiveTarget> target;
    private final Conditions conditions;
    private final Settings settings = new Settings();
    private final List<GdbTracepoint> tracepoints = new ArrayList<>();
    private final Map<Integer, TraceVariable> variables = new TreeMap<>();
    private FrameStore store = new FrameStore(FrameStore.DEFAULT_SIZE, false);
    private OptionalLong linkedText = OptionalLong.empty();
    private Set<Integer> inherited = Set.of();
    private Steps steps = new Steps(Optional.empty());
    private Plan plan = Plan.empty(List.of());
    private boolean circular;
    private @Nullable Run run;
    private @Nullable Frames recorded;
    private BeyondGdb beyondGdb = new BeyondGdb(_ -> "", _ -> List.of(), Stream::empty);

    /** A session that runs GDB's bytecode alone. */
    public Session(Tracer tracer, AddressSpace space) {
        this(tracer, space, Optional.empty());
    }

    private Session(Tracer tracer, AddressSpace space, Optional<LiveTarget> target) {
        this.target = target;
        this.conditions = new Conditions(target, space);
        this.tracer = tracer;
        this.space = space;
        TraceVariable.builtins().forEach(this::define);
    }

    /** {@code announcesModules} is for a GDB that Tracegate did not start, which has to be told to load the modules' files. */
    public static Session live(LiveTarget target, boolean announcesModules) {
        AddressSpace space = target.space() instanceof ProcessSpace process
                ? new LiveProcess(process)
                : new LiveKernel(target, announcesModules ? target.modules() : List.of());
        return new Session(target.tracer(), space, Optional.of(target));
    }

    /** A session that has these frames, and can start no run. */
    public static Session replaying(AddressSpace space, FinishedRun run, Frames frames, BeyondGdb beyondGdb) {
        Session session = new Session((_, _, _) -> run, space);
        session.variables.clear();
        session.run = run;
        session.recorded = frames;
        session.beyondGdb = beyondGdb;
        return session;
    }

    public AddressSpace space() {
        return space;
    }

    public Conditions conditions() {
        return conditions;
    }

    public Settings settings() {
        return settings;
    }

    /** A GDB has connected, and numbers the tracepoints that it finds from 1, whatever their numbers are here. */
    public void noteNewGdb() {
        inherited = tracepoints.stream().map(GdbTracepoint::number).collect(Collectors.toSet());
    }

    /** Throws if a tracepoint that GDB has just made would be taken for one from before it connected. */
    public void requireUnused(int number) {
        if (inherited.contains(number)) {
            throw new Failure(
                    "the run has an earlier tracepoint with this number",
                    "delete it and make it again to get another number, or restart the run");
        }
    }

    /** Forgets the definitions and the last run. */
    public void reset() {
        discardRun();
        tracepoints.clear();
        inherited = Set.of();
        variables.clear();
        linkedText = OptionalLong.empty();
        settings.stopNote = "";
        settings.definitionBytes = 0;
    }

    /** Adds a location, or replaces the one with its number and address. */
    public void define(GdbTracepoint tracepoint) {
        int index = indexOf(tracepoint.number(), tracepoint.address());
        if (index >= 0) {
            tracepoints.set(index, tracepoint);
        } else if (tracepoints.size() < ControlLayout.MAX_PROBES) {
            tracepoints.add(tracepoint);
        } else {
            throw new Failure(
                    "there are more locations than the limit of " + ControlLayout.MAX_PROBES,
                    "delete some tracepoints");
        }
    }

    public void define(TraceVariable variable) {
        variables.put(variable.number(), variable);
    }

    public GdbTracepoint tracepoint(int number, long address) {
        int index = indexOf(number, address);
        if (index < 0) {
            throw new Failure(
                    "tracepoint %d has no location at 0x%x".formatted(number, address),
                    "start the run again with tstart");
        }
        return tracepoints.get(index);
    }

    public List<GdbTracepoint> tracepoints() {
        return List.copyOf(tracepoints);
    }

    /** The variables, including the built-in variables even if GDB has deleted those. */
    public List<TraceVariable> variables() {
        return variables.isEmpty() ? TraceVariable.builtins() : List.copyOf(variables.values());
    }

    /** Says that GDB has a real vmlinux, in which the kernel's code starts at this address. */
    public void setLinkedText(long address) {
        linkedText = OptionalLong.of(address);
    }

    public Slide slide() {
        return linkedText.isEmpty()
                ? Slide.NONE
                : new Slide(
                        space.textAddress() - linkedText.getAsLong(),
                        space.architecture()
                                .kernel()
                                .imageWindowAround(linkedText.getAsLong())
                                .orElse(Slide.NONE.image()),
                        space::isLinkedPerCpu);
    }

    public boolean isCircular() {
        return circular;
    }

    public void setCircular(boolean isCircular) {
        circular = isCircular;
        store.setCircular(isCircular);
    }

    public void start() {
        discardRun();
        target.ifPresent(live -> live.host().refresh());
        steps = new Steps(target);
        List<PlannedProbe> all = conditions.compileAll(tracepoints, variables(), linkedText.isPresent()).stream()
                .flatMap(each -> steps.around(each, tracepoint(each.number(), each.address())).stream())
                .toList();
        plan = Plan.empty(variables()).with(all);
        run = tracer.start(plan, new RunRules(linkedText.isPresent(), false, true), store);
    }

    /** Puts a location that was defined during the run into it. */
    public void addToRun(GdbTracepoint tracepoint) {
        if (run != null
                && probesAt(tracepoint.number(), tracepoint.address()).findAny().isEmpty()) {
            PlannedProbe compiled = conditions.compile(tracepoint, variables(), linkedText.isPresent());
            Plan next = plan.with(steps.around(compiled, tracepoint));
            // GDB sends a location at which the condition does not compile as one with no condition, and tells of the
            // condition later.
            run.apply(next, compiled.script().hasCondition() ? () -> {} : run::holdFrames);
            plan = next;
        }
    }

    /** Takes a location that has just been put into the run out of it again. */
    public void withdrawFromRun(GdbTracepoint tracepoint) {
        probesAt(tracepoint.number(), tracepoint.address())
                .forEach(probe -> requireNonNull(run).withdraw(probe));
    }

    /** The latest run, if any has started. */
    public Optional<Run> run() {
        return Optional.ofNullable(run);
    }

    public void stop(Stop reason) {
        if (run != null) {
            run.stop(reason);
        }
    }

    /** After a reconnection GDB has its own numbers for tracepoints, so an unknown number matches by address. */
    public void setEnabled(int number, long address, boolean enabled) {
        List<GdbTracepoint> there = tracepoints.stream()
                .filter(tracepoint -> tracepoint.address() == address)
                .toList();
        if (there.size() > 1 && inherited.stream().anyMatch(earlier -> earlier > inherited.size())) {
            throw new Failure(
                    "since GDB reconnected, its numbers do not tell the tracepoints at this address apart",
                    "restart the run");
        }
        GdbTracepoint meant = there.size() == 1 ? there.getFirst() : tracepoint(number, address);
        probesAt(meant.number(), address)
                .forEach(probe -> requireNonNull(run)
                        .setEnabled(probe, enabled && (!meant.isRuledOut() || conditions.runsText(meant))));
        define(meant.withEnabled(enabled));
    }

    public Status status() {
        return run == null ? Status.NOT_STARTED : run.status();
    }

    public List<ProbeInfo> probes() {
        return run == null ? List.of() : run.probes();
    }

    public Tally tallyOf(Status status, int number, long address) {
        return probesAt(number, address).mapToObj(status.tallies()::get).reduce(Tally.ZERO, Tally::plus);
    }

    public Frames frames() {
        return recorded != null ? recorded : store;
    }

    /** A frame's $_sdata as text, if it has any. */
    public Optional<byte[]> eventText(Frame frame) {
        return probes().get(frame.raw().probe()).eventText(frame, space::eventText);
    }

    public BeyondGdb beyondGdb() {
        return beyondGdb;
    }

    public long bufferSize() {
        if (recorded != null) {
            return recorded.bytesUsed();
        }
        return run == null ? settings.bufferSize : store.size();
    }

    private void discardRun() {
        requireLive();
        close();
        run = null;
        store = new FrameStore(settings.bufferSize, circular);
    }

    private void requireLive() {
        if (recorded != null) {
            throw new Failure("this is a recording, in which no run can start", "use 'tracegate gdb' without --replay");
        }
    }

    private IntStream probesAt(int number, long address) {
        List<ProbeInfo> probes = probes();
        return IntStream.range(0, probes.size())
                .filter(i -> probes.get(i).isHit()
                        && probes.get(i).tracepoint() == number
                        && probes.get(i).address() == address);
    }

    // From the end, because GDB sends a location's actions right after it.
    private int indexOf(int number, long address) {
        int index = tracepoints.size() - 1;
        while (index >= 0
                && !(tracepoints.get(index).number() == number
                        && tracepoints.get(index).address() == address)) {
            index--;
        }
        return index;
    }

    @Override
    public void close() {
        if (run != null) {
            run.close();
        }
        store.close();
    }
}
