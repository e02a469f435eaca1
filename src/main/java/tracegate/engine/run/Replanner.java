package tracegate.engine.run;

import static java.util.stream.Collectors.toSet;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import tracegate.engine.host.Upkeep;
import tracegate.plan.CompiledQuery;
import tracegate.plan.Planner;
import tracegate.plan.ProgramFiles;
import tracegate.plan.Query;
import tracegate.plan.Snapshot;
import tracegate.plan.TracePlan;
import tracegate.plan.locate.Symbols;
import tracegate.plan.probe.Point;
import tracegate.plan.request.ProbeRequest;
import tracegate.platform.bpf.Link;
import tracegate.platform.linux.DeviceChanges;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.target.kernel.Kernel;
import tracegate.target.space.FileSpace;
import tracegate.target.space.KernelSpace;

/** Plans a one-liner again when a module or a file comes or goes, and applies the difference to its run. */
public final class Replanner implements AutoCloseable {
    private static final Duration SETTLING = Duration.ofSeconds(1);
    private static final Duration SEARCH_PERIOD = Duration.ofSeconds(1);

    /** Is told of each new plan before any frame of that plan's new probes is delivered. */
    public interface Listener {
        void planned(TracePlan plan, Symbols mainSymbols);
    }

    private final LiveTarget target;
    private final Snapshot machine;
    private final Planner planner;
    private final LiveRun run;
    private final Listener listener;
    private final Upkeep upkeep;
    private final FileChanges files;
    private final Link chore;

    /** A change may wait for blocked output while it holds this lock, and the end of the run must not. */
    private final ReentrantLock changing = new ReentrantLock();

    private TracePlan plan;
    private Kernel kernel;
    private DeviceChanges devices = new DeviceChanges("", 0);
    private long lastUevent;
    private long lastSearch = System.nanoTime();
    private volatile boolean isClosed;

    /** {@code kernel} is as it was when the plan was made. */
    public Replanner(
            LiveTarget target, Snapshot machine, Kernel kernel, TracePlan plan, LiveRun run, Listener listener) {
        this.target = target;
        this.machine = machine;
        this.planner = new Planner(machine, Messages::note);
        this.kernel = kernel;
        this.plan = plan;
        this.run = run;
        this.listener = listener;
        this.upkeep = target.host().upkeep();
        this.files = new FileChanges(target);
        files.watch(plan);
        machine.files().ifPresent(ProgramFiles::preferDisk);
        this.chore = upkeep.keep(this::lookUnlessClosed);
    }

    private boolean lookUnlessClosed() {
        changing.lock();
        try {
            return !isClosed && look();
        } finally {
            changing.unlock();
        }
    }

    private boolean look() {
        followModules();
        FileChanges.Finding found = files.look();
        if (!found.replaced().isEmpty()) {
            replan(replacementOf(found), _ -> false, _ -> false);
        } else if (files.hasLostSight() && System.nanoTime() - lastSearch > SEARCH_PERIOD.toNanos()) {
            replan("a traced file came back", _ -> false, _ -> false);
        }
        return found.isPending()
                || plan.waiting().stream().anyMatch(query -> query.code().space() instanceof KernelSpace);
    }

    private static String replacementOf(FileChanges.Finding found) {
        return String.join(" and ", found.replaced()) + " was replaced";
    }

    private void followModules() {
        DeviceChanges now = DeviceChanges.now();
        // A module's uevent may come before the module is listed as live, so the list is read for a while longer.
        if (!now.equals(devices)) {
            devices = now;
            lastUevent = System.nanoTime();
        }
        boolean mayDiffer = System.nanoTime() - lastUevent < SETTLING.toNanos();
        if (!mayDiffer || target.choice().process().isPresent() || !kernel.isStale()) {
            return;
        }
        Kernel before = kernel;
        target.renewKernel();
        kernel = target.host().kernel();
        Predicate<String> hasChanged = module ->
                !Objects.equals(kernel.modules().get(module), before.modules().get(module));
        List<String> loaded =
                kernel.modules().keySet().stream().filter(hasChanged).toList();
        replan(
                loaded.size() == 1 ? "module " + loaded.getFirst() + " was loaded" : "modules came or went",
                point -> hasChanged.test(point.moduleIn(before)),
                loaded::contains);
    }

    private void replan(String change, Predicate<Point> isUnloaded, Predicate<String> isNewModule) {
        // A file that was out of sight may have come back just after the last search.
        long since = Math.min(upkeep.lastLook(), files.hasLostSight() ? lastSearch : Long.MAX_VALUE);
        lastSearch = System.nanoTime();
        Set<FileSpace> stale = files.retire(plan);
        machine.files().ifPresent(known -> stale.forEach(known::forget));
        Set<Integer> gone = plan.plan().probes().entrySet().stream()
                .filter(probe -> isUnloaded.test(probe.getValue().point())
                        || (probe.getValue().point().space() instanceof FileSpace file && stale.contains(file)))
                .map(Map.Entry::getKey)
                .collect(toSet());
        // The old probes go first: a new probe at the same place of a file would get the old instruction.
        apply(plan.without(gone));
        List<CompiledQuery> additions = new ArrayList<>();
        for (Query query : plan.latestQueries()) {
            try {
                planner.addition(plan, query, isNewModule).ifPresent(additions::add);
            } catch (Failure e) {
                noteFailure(change, query, e);
            }
        }
        if (!additions.isEmpty()) {
            add(additions, change, since);
        }
    }

    /** Queries are added together, which keeps their order at one place, unless the kernel refuses one of them. */
    private void add(List<CompiledQuery> additions, String change, long since) {
        try {
            apply(plan.with(additions));
            upkeep.noteGap(change, since);
        } catch (Failure e) {
            if (additions.size() == 1) {
                noteFailure(change, additions.getFirst().query(), e);
            } else {
                additions.forEach(each -> add(List.of(each), change, since));
            }
        }
    }

    private void noteFailure(String change, Query query, Failure cause) {
        upkeep.noteLastingGap("%s, and %s has no probes there: %s"
                .formatted(change, query.probe().where(), cause.problem()));
    }

    /** Applies a change that a finding calls for, unless the run is over. */
    public void change(UnaryOperator<TracePlan> change) {
        changing.lock();
        try {
            if (!isClosed) {
                apply(change.apply(plan));
            }
        } finally {
            changing.unlock();
        }
    }

    private void apply(TracePlan next) {
        run.apply(next.plan(), () -> listener.planned(next, target.symbols()));
        plan = next;
        files.watch(plan);
    }

    /** Is called before the run stops, so that the report has a change that the probes have had no time to follow. */
    public void finish() {
        isClosed = true;
        boolean isIdle = tryLock();
        try {
            Optional<String> change = isIdle
                    ? Optional.of(files.look())
                            .filter(found -> !found.replaced().isEmpty()
                                    && plan.latestQueries().stream()
                                            .anyMatch(query -> query.code().space() instanceof FileSpace
                                                    && !planner.isMissingFile(query)))
                            .map(Replanner::replacementOf)
                    : Optional.of("a file or a module changed")
                            .filter(_ -> plan.followed().isEmpty()
                                    && plan.request().probes().stream().noneMatch(ProbeRequest::seeksOrigin));
            change.ifPresent(
                    what -> upkeep.noteLastingGap(what + ", and the run ended before the probes could follow"));
        } finally {
            if (isIdle) {
                changing.unlock();
            }
        }
    }

    private boolean tryLock() {
        try {
            return changing.tryLock(SETTLING.toMillis(), TimeUnit.MILLISECONDS);
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    /** Waits for a change that is being made. */
    @Override
    public void close() {
        isClosed = true;
        changing.lock();
        try {
            chore.close();
        } finally {
            changing.unlock();
        }
    }
}
