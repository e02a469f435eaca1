package tracegate.probe;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.bpf.BpfMap;
import tracegate.compiler.Environment;
import tracegate.compiler.Script;
import tracegate.compiler.Target;
import tracegate.compiler.Tasks;
import tracegate.compiler.TracepointCompiler;
import tracegate.compiler.Translation;
import tracegate.probe.hook.Companion;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.probe.host.Host;
import tracegate.probe.record.Companions;
import tracegate.probe.scope.TaskFilter;
import tracegate.support.Failure;

/** Compiles a run's scripts for the best hooks that the kernel accepts, and attaches them. */
public final class Installer implements AutoCloseable {
    /** Keeps a shared program well within the reach of a jump. */
    private static final int MAX_TOGETHER = 128;

    private static final int MAX_NAMED = 3;

    /** A location to install; {@code title} names it in a failure, and the numbers are those of {@link Target}. */
    public record Job(
            String title,
            long address,
            Script script,
            int probe,
            int passCounter,
            boolean enabled,
            Optional<SplitTail> split) {}

    private final LiveSpace space;
    private final TaskFilter filter;
    private final Environment environment;
    private final Companions companions;

    public Installer(
            Host host,
            LiveSpace space,
            TaskFilter filter,
            Environment environment,
            List<BpfMap> runMaps,
            boolean gatesPerf) {
        this.space = space;
        this.filter = filter;
        this.environment = environment;
        List<BpfMap> maps =
                Stream.concat(runMaps.stream(), filter.maps().stream()).toList();
        this.companions = new Companions(new Companions.Surroundings(
                host.kernel(), environment.rings(), maps, filter::restrict, filter::currentIds, gatesPerf));
    }

    /** Gives a probe for each job, in order, or throws and leaves none of them attached. */
    public List<Probe> install(List<Job> jobs) {
        Map<Integer, Probe> probes = new TreeMap<>();
        Map<Job, Failure> refused = new LinkedHashMap<>();
        try {
            for (List<Job> group : groups(jobs)) {
                List<Probe> together = together(group);
                for (int i = 0; i < group.size(); i++) {
                    Job job = group.get(i);
                    try {
                        probes.put(job.probe(), together.isEmpty() ? alone(job) : together.get(i));
                    } catch (Failure e) {
                        refused.put(job, e);
                        requireOthers(job, jobs, refused);
                    }
                }
            }
            refused.forEach((job, _) -> probes.put(job.probe(), leftOut(job, jobs, refused)));
            return List.copyOf(probes.values());
        } catch (RuntimeException e) {
            probes.values().forEach(Probe::close);
            throw e;
        }
    }

    /** A location that takes no probe is left out, unless that leaves its tracepoint none. */
    private static void requireOthers(Job job, List<Job> jobs, Map<Job, Failure> refused) {
        List<Job> all = locationsOf(job, jobs);
        if (refused.keySet().containsAll(all)) {
            throw requireNonNull(refused.get(all.getFirst()));
        }
    }

    private static List<Job> locationsOf(Job job, List<Job> jobs) {
        return jobs.stream()
                .filter(other -> other.passCounter() == job.passCounter())
                .toList();
    }

    private Probe leftOut(Job job, List<Job> jobs, Map<Job, Failure> refused) {
        List<Job> all = locationsOf(job, jobs);
        List<Job> gone = all.stream().filter(refused::containsKey).toList();
        String places = gone.stream()
                .limit(MAX_NAMED)
                .map(each -> space.describe(each.address()))
                .collect(joining(", "));
        String cause = requireNonNull(refused.get(gone.getFirst()))
                .problem()
                .substring(job.title().length() + 2);
        return Probe.nowhere("leaving out %d of %d locations (%s%s), whose hits are not seen: %s"
                .formatted(gone.size(), all.size(), places, gone.size() > MAX_NAMED ? ", ..." : "", cause));
    }

    /** Jobs that would each get the same hook, and need no second program, can share one program. */
    private Collection<List<Job>> groups(List<Job> jobs) {
        Map<Long, Long> counts = jobs.stream().collect(Collectors.groupingBy(Job::address, Collectors.counting()));
        Map<Object, List<Job>> groups = new LinkedHashMap<>();
        for (Job job : jobs) {
            boolean canShare = counts.getOrDefault(job.address(), 0L) > 1
                    && environment.translation() == Translation.OPTIMISED
                    && job.split().isEmpty()
                    && companions.areNeedless(job.script());
            Object key = canShare
                    ? bestHook(job)
                            .filter(hook -> hook.companion().isEmpty())
                            .<Object>map(hook -> List.of(job.address(), hook.description(), job.probe() / MAX_TOGETHER))
                            .orElse(job)
                    : job;
            groups.computeIfAbsent(key, _ -> new ArrayList<>()).add(job);
        }
        return groups.values();
    }

    /** Empty if that does not work, for whatever reason: one at a time finds the job to blame, or another hook. */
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
        List<Failure> refusals = new ArrayList<>();
        for (Supplier<Hook> candidate : candidates(job)) {
            try {
                Hook hook = candidate.get();
                List<Companion> additions = new ArrayList<>(companions.at(job.address(), job.script(), hook.kind()));
                hook.companion().ifPresent(needed -> additions.add(companions.adopt(needed.get())));
                return attach(List.of(job), hook, additions).getFirst();
            } catch (Failure e) {
                refusals.add(e);
            }
        }
        String problems = refusals.stream().map(Failure::problem).distinct().collect(joining(", and "));
        throw new Failure(job.title() + ": " + problems, refusals.getLast().remedy(), refusals.getLast());
    }

    private List<Supplier<Hook>> candidates(Job job) {
        try {
            Request request = Request.of(job.address(), job.script(), environment);
            return job.split().map(tail -> tail.hooksFor(request, space)).orElseGet(() -> space.hooksFor(request));
        } catch (Failure e) {
            throw e.at(job.title());
        }
    }

    private List<Probe> attach(List<Job> jobs, Hook hook, List<Companion> additions) {
        Tasks tasks = filter.tasks(hook);
        List<TracepointCompiler.Unit> units = jobs.stream()
                .map(job -> new TracepointCompiler.Unit(
                        job.script(),
                        new Target(
                                environment,
                                hook.context(),
                                tasks,
                                List.copyOf(additions),
                                job.probe(),
                                job.passCounter(),
                                false)))
                .toList();
        List<BpfMap> maps = Stream.concat(
                        companions.maps().stream(), additions.stream().flatMap(each -> each.ownMaps().stream()))
                .toList();
        List<Probe> probes = new Loader(hook, additions, maps).load(units);
        try {
            IntStream.range(0, jobs.size())
                    .filter(i -> jobs.get(i).enabled())
                    .forEach(i -> probes.get(i).setEnabled(true));
            return probes;
        } catch (Failure e) {
            probes.forEach(Probe::close);
            throw e;
        }
    }

    /** The hits that its hooks know to have missed so far, each as a sentence. */
    public List<String> gaps() {
        return companions.gaps();
    }

    @Override
    public void close() {
        companions.close();
    }
}
