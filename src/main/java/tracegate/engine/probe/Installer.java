package tracegate.engine.probe;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.HookContext;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Provenance;
import tracegate.compiler.backend.RegisterSource;
import tracegate.compiler.backend.Target;
import tracegate.compiler.backend.TracepointCompiler;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.lang.lower.RecordMaking;
import tracegate.engine.hook.Companion;
import tracegate.engine.hook.EventHooks;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.hook.SampleHooks;
import tracegate.engine.hook.Watchpoint;
import tracegate.engine.hook.calls.Route;
import tracegate.engine.hook.calls.Switchboard;
import tracegate.engine.hook.calls.SystemCallHooks;
import tracegate.engine.host.Host;
import tracegate.engine.record.Companions;
import tracegate.engine.scope.TaskFilter;
import tracegate.engine.standby.Team;
import tracegate.plan.probe.Point;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Detaching;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.NumberedCall;

/** Compiles a run's scripts for the best hooks that the kernel accepts, and attaches them. */
public final class Installer implements AutoCloseable {
    /** Keeps a shared program well within the reach of a jump. */
    private static final int MAX_TOGETHER = 128;

    /** With more programs at one place, their standbys could take the room that the last of them needs. */
    private static final int MAX_WITH_STANDBYS = 4;

    /** Up to this many, loading standbys for all of a pattern's matches does not delay the start by much. */
    private static final int FEW_PLACES = 32;

    /** The finisher of a system call's entry has to run before the probes on that call's exit. */
    private static final Comparator<List<Job>> ENTRIES_FIRST = Comparator.comparing(group ->
            group.getFirst().systemCallEvent().filter(Event::isCallEntry).isEmpty());

    /** The programs at one spot run at the same hits. */
    private record Spot(Point point, boolean onReturn) {}

    private final Host host;
    private final Loader loader;
    private final Map<Spot, Integer> programsAt = new HashMap<>();
    private final TaskFilter filter;
    private final Environment environment;
    private final Companions companions;
    private final Switchboard switchboard;

    /** Of the jobs that are being installed. */
    private CallRouting routing;

    public Installer(
            Host host,
            TaskFilter filter,
            Environment environment,
            List<BpfMap> runMaps,
            SharedMaps shared,
            boolean gatesPerf) {
        this.host = host;
        this.loader = new Loader(host, shared);
        this.filter = filter;
        this.environment = environment;
        // The filter has a map more once a script has named a cgroup.
        Supplier<List<BpfMap>> maps =
                () -> Stream.concat(runMaps.stream(), filter.maps().stream()).toList();
        this.companions = new Companions(new Companions.Surroundings(
                host.kernel(),
                host.upkeep(),
                environment.rings(),
                maps,
                filter::restrict,
                filter::currentIds,
                gatesPerf));
        this.switchboard = new Switchboard(host);
        this.routing = routingOf(List.of());
    }

    private CallRouting routingOf(List<Job> jobs) {
        return new CallRouting(host, environment, jobs, script -> !companions.areNeedless(script));
    }

    /**
     * Gives a probe for each job, in order, or throws and leaves none of them attached.
     */
    public List<Probe> install(List<Job> jobs, Placing placing) {
        Map<Integer, Probe> probes = new TreeMap<>();
        Refusals refusals = new Refusals(jobs);
        routing = routingOf(jobs);
        try {
            alike(jobs, refusals).stream().sorted(ENTRIES_FIRST).forEach(group -> probes.putAll(onOneHook(group)));
            for (List<Job> group : groups(
                    jobs.stream().filter(job -> !probes.containsKey(job.id())).toList())) {
                placing.reached(probes.size());
                List<Probe> together = together(group);
                boolean isReversed = together.isEmpty()
                        && group.size() > 1
                        && bestHook(group.getFirst())
                                .filter(Hook::runsNewestFirst)
                                .isPresent();
                for (int step = 0; step < group.size(); step++) {
                    int i = isReversed ? group.size() - 1 - step : step;
                    Job job = group.get(i);
                    if (together.isEmpty()) {
                        placing.reached(probes.size());
                    }
                    try {
                        probes.put(job.id(), together.isEmpty() ? alone(job) : together.get(i));
                    } catch (Failure e) {
                        refusals.add(job, e);
                    }
                }
            }
            probes.putAll(refusals.placeholders());
            return List.copyOf(probes.values());
        } catch (RuntimeException e) {
            Detaching.start(List.copyOf(probes.values())).join();
            throw e;
        }
    }

    /** Of a pattern's many matches, those that one program can serve. Each module has its own, since it may be unloaded by itself. */
    private Collection<List<Job>> alike(List<Job> jobs, Refusals refusals) {
        return jobs.stream()
                .filter(job -> job.isMatch()
                        && canShareHook(job, refusals.sizeOf(job.probe().family())))
                .collect(groupingBy(
                        job -> List.of(
                                job.probe().family(),
                                job.script(),
                                job.point().module(),
                                job.systemCallEvent().map(event -> SystemCallHooks.shape(host, event))),
                        LinkedHashMap::new,
                        Collectors.toList()))
                .values();
    }

    private boolean canShareHook(Job job, int matches) {
        if (job.systemCallEvent().isPresent()) {
            return routing.canShareProgram(job);
        }
        try {
            job.point().space().requireSafeMatch(job.point().address());
            return !job.script().eventData() && job.hooks().canShareHook(job.request(environment), matches);
        } catch (Failure _) {
            return false;
        }
    }

    /** By the numbers of their probes. Empty if that does not work, for whatever reason. */
    private Map<Integer, Probe> onOneHook(List<Job> group) {
        Job first = group.getFirst();
        try {
            return hookForAll(group)
                    .map(hook -> attach(List.of(first), hook, List.of()).getFirst())
                    .map(probe -> group.stream()
                            .collect(toMap(
                                    Job::id,
                                    job -> job.id() == first.id()
                                            ? probe
                                            : probe.alsoAt(job.point().address()))))
                    .orElse(Map.of());
        } catch (Failure _) {
            return Map.of();
        }
    }

    private Optional<Hook> hookForAll(List<Job> group) {
        Job first = group.getFirst();
        if (first.systemCallEvent().isEmpty()) {
            return first.hooks()
                    .hookForAll(group.stream()
                            .collect(
                                    toMap(job -> job.point().address(), Job::id, (one, _) -> one, LinkedHashMap::new)));
        }
        Event event = first.systemCallEvent().get();
        EventHooks.requirePossible(event, first.request(environment));
        Map<NumberedCall, Integer> alike = group.stream()
                .collect(toMap(
                        job -> NumberedCall.named(
                                        job.systemCallEvent().orElseThrow().call())
                                .orElseThrow(),
                        Job::id));
        return Optional.of(
                new SystemCallHooks(host, switchboard, event, Route.DISPATCHER, group.size() > 1 ? alike : Map.of())
                        .hooks()
                        .getFirst()
                        .get());
    }

    /** Jobs that would each get the same hook, and need no second program, can share one program. They come in the order to attach them in. */
    private List<List<Job>> groups(List<Job> jobs) {
        List<List<Job>> groups = new ArrayList<>();
        for (List<Job> atPlace : jobs.stream()
                .collect(groupingBy(this::placeOf, LinkedHashMap::new, Collectors.toList()))
                .values()) {
            List<List<Job>> here = atPlace.size() == 1 ? List.of(atPlace) : groupsAtOnePlace(atPlace);
            programsAt.merge(placeOf(atPlace.getFirst()), here.size(), Integer::sum);
            groups.addAll(here);
        }
        groups.sort(ENTRIES_FIRST);
        return groups;
    }

    private Optional<Team.Staffing> staffingOf(Job job, Hook hook) {
        int programs = programsAt.getOrDefault(placeOf(job), 1);
        if (programs > 1) {
            return Optional.of(Team.Staffing.FIXED).filter(_ -> programs <= MAX_WITH_STANDBYS);
        }
        if (job.systemCallEvent().filter(routing::needsFixedStandbys).isPresent()) {
            return Optional.of(Team.Staffing.FIXED);
        }
        boolean isOneOfMany = job.isMatch() && programsAt.size() > FEW_PLACES;
        if (hook.kind().isOnTrampoline()
                && programsAt.containsKey(new Spot(job.point(), true))
                && host.preemption().losesReturnsAtChange()) {
            return Optional.of(Team.Staffing.FIXED).filter(_ -> !isOneOfMany);
        }
        return Optional.of(isOneOfMany ? Team.Staffing.ON_DEMAND : Team.Staffing.ADAPTIVE);
    }

    private Spot placeOf(Job job) {
        return new Spot(job.point(), job.script().needs(environment).has(Needs.Trait.ON_RETURN));
    }

    /** If any job assigns a variable, the jobs must run in their order, so only neighbours share a program. */
    private List<List<Job>> groupsAtOnePlace(List<Job> jobs) {
        boolean isOrdered = jobs.stream()
                .map(job -> job.script().needs(environment))
                .anyMatch(needs ->
                        needs.has(Needs.Trait.ACTIONS_HAVE_EFFECTS) || needs.has(Needs.Trait.CONDITION_HAS_EFFECTS));
        List<List<Job>> groups = new ArrayList<>();
        Map<Object, List<Job>> open = new HashMap<>();
        for (Job job : jobs) {
            Object key = sharingKeyOf(job);
            if (!open.containsKey(key)) {
                if (isOrdered) {
                    open.clear();
                }
                groups.add(new ArrayList<>());
                open.put(key, groups.getLast());
            }
            requireNonNull(open.get(key)).add(job);
        }
        return isOrdered
                        && bestHook(jobs.getFirst())
                                .filter(Hook::runsNewestFirst)
                                .isPresent()
                ? groups.reversed()
                : groups;
    }

    private Object sharingKeyOf(Job job) {
        boolean canShare = environment.translation() == Translation.OPTIMISED
                && job.split().isEmpty()
                && companions.areNeedless(job.script());
        return Optional.of(job)
                .filter(_ -> canShare)
                .flatMap(this::bestHook)
                .filter(hook -> hook.companion().isEmpty())
                .<Object>map(hook -> List.of(hook.description(), job.id() / MAX_TOGETHER))
                .orElse(job.id());
    }

    /** Puts the jobs in one program. Empty if that fails: trying them one at a time then finds the job to blame, or another hook. */
    private List<Probe> together(List<Job> group) {
        try {
            return group.size() == 1
                    ? List.of()
                    : attach(group, candidates(group.getFirst()).getFirst().get(), List.of());
        } catch (Failure _) {
            return List.of();
        }
    }

    private Optional<Hook> bestHook(Job job) {
        try {
            return Optional.of(candidates(job).getFirst().get());
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    private Probe alone(Job job) {
        try {
            return onBestHook(job, UnaryOperator.identity());
        } catch (Failure e) {
            if (!(job.script() instanceof RecordMaking making)) {
                throw e;
            }
            return onBestHook(
                    job.with(making.script()),
                    hook -> hook.warning("the kernel makes its record after all, which is slower: " + e.problem()));
        }
    }

    private Probe onBestHook(Job job, UnaryOperator<Hook> change) {
        List<Failure> refusals = new ArrayList<>();
        for (Supplier<Hook> candidate : candidates(job)) {
            try {
                Hook hook = change.apply(candidate.get());
                List<Companion> woven = new ArrayList<>(
                        companions.at(job.point().address(), job.script(), hook.kind(), job.isScoped()));
                hook.companion().ifPresent(needed -> woven.add(companions.adopt(needed.get())));
                return attach(List.of(job), hook, woven).getFirst();
            } catch (Failure e) {
                refusals.add(e);
            }
        }
        String problems = refusals.stream().map(Failure::problem).distinct().collect(joining(", and "));
        throw new Failure(problems, refusals.getLast().remedy(), refusals.getLast());
    }

    private List<Supplier<Hook>> candidates(Job job) {
        if (job.isMatch()) {
            job.point().space().requireSafeMatch(job.point().address());
        }
        HookRequest request = job.request(environment);
        return switch (job.point()) {
            case Point.Instruction instruction ->
                job.split()
                        .map(tail -> tail.hooksFor(request, instruction.space(), job.hooks()))
                        .orElseGet(() -> job.hooks().atInstruction(request));
            case Point.WholeEvent whole -> {
                EventHooks.requirePossible(whole.event(), request);
                yield job.systemCallEvent()
                        .map(event ->
                                new SystemCallHooks(host, switchboard, event, routing.routeOf(event), Map.of()).hooks())
                        .orElseGet(() -> new EventHooks(host).hooksFor(whole.event(), request));
            }
            case Point.Samples samples -> List.of(() -> new SampleHooks(host).hookFor(samples.sampling()));
            case Point.OnRequest _ ->
                List.of(() -> new Hook(
                        "a call of the program",
                        ProgramKind.RAW_TRACEPOINT,
                        HookContext.inKernel(
                                Map.of(HOST.registers().programCounter(), new RegisterSource.Always(0)),
                                host.directReads("")),
                        true,
                        false,
                        program -> List.of(host.keepOnRequest(program))));
            case Point.Writes writes ->
                List.of(() -> job.hooks().watching(new Watchpoint(writes.watched(), writes.size())));
        };
    }

    private List<Probe> attach(List<Job> jobs, Hook hook, List<Companion> woven) {

        // A companion's code needs the context of its own hook, so a finisher could not run it.
        HookContext context = !hook.relatives().finishers().isEmpty() && !woven.isEmpty()
                ? hook.context().with(Provenance.PROGRAM)
                : hook.context();
        List<TracepointCompiler.Unit> units = jobs.stream()
                .map(job -> new TracepointCompiler.Unit(
                        job.script(),
                        new Target(
                                environment,
                                context,
                                filter.tasks(hook, job.isScoped()),
                                List.copyOf(woven),
                                job.id(),
                                job.passCounter(),
                                false)))
                .toList();
        List<BpfMap> maps = Stream.concat(
                        companions.maps().stream(), woven.stream().flatMap(each -> each.ownMaps().stream()))
                .toList();
        List<Probe> probes = loader.load(new Loader.Order(
                hook,
                units,
                woven,
                maps,
                staffingOf(jobs.getFirst(), hook),
                jobs.stream().anyMatch(job -> job.keepsBooksOnMemory(environment))));
        try {
            IntStream.range(0, jobs.size())
                    .filter(i -> jobs.get(i).probe().enabled())
                    .forEach(i -> probes.get(i).setEnabled(true));
            return probes;
        } catch (Failure e) {
            probes.forEach(Probe::close);
            throw e;
        }
    }

    /** The hits that the hooks know to have missed so far, each as a sentence. */
    public List<String> gaps() {
        return companions.gaps();
    }

    @Override
    public void close() {
        companions.close();
    }
}
