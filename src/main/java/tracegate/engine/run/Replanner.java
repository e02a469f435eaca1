package tracegate.engine.run;

import static java.util.stream.Collectors.toSet;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import tracegate.engine.host.Upkeep;
import tracegate.plan.Planner;
import tracegate.plan.ProgramFiles;
import tracegate.plan.Snapshot;
import tracegate.plan.TracePlan;
import tracegate.plan.locate.Symbols;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.platform.bpf.Link;
import tracegate.platform.linux.DeviceChanges;
import tracegate.platform.support.Failure;
import tracegate.target.elf.Symbol;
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
    private final LiveRun run;
    private final Listener listener;
    private final Upkeep upkeep;
    private final FileChanges files;
    private final Link chore;
    private TracePlan plan;
    private Kernel kernel;
    private DeviceChanges devices = new DeviceChanges("", 0);
    private long lastUevent;
    private long lastSearch = System.nanoTime();
    private boolean isClosed;

    /** {@code kernel} is as it was when the plan was made. */
    public Replanner(
            LiveTarget target, Snapshot machine, Kernel kernel, TracePlan plan, LiveRun run, Listener listener) {
        this.target = target;
        this.machine = machine;
        this.kernel = kernel;
        this.plan = plan;
        this.run = run;
        this.listener = listener;
        this.upkeep = target.host().upkeep();
        this.files = new FileChanges(target);
        files.watch(plan);
        machine.files().ifPresent(ProgramFiles::preferDisk);
        this.chore = upkeep.keep(this::look);
    }

    private synchronized boolean look() {
        if (isClosed) {
            return false;
        }
        followModules();
        FileChanges.Finding found = files.look();
        boolean isSearchDue = files.hasLostSight() && System.nanoTime() - lastSearch > SEARCH_PERIOD.toNanos();
        if (!found.replaced().isEmpty() || isSearchDue) {
            lastSearch = System.nanoTime();
            machine.files().ifPresent(known -> found.stale().forEach(known::forget));
            String change = found.replaced().isEmpty()
                    ? "a traced file came back"
                    : String.join(" and ", found.replaced()) + " was replaced";
            replan(
                    change,
                    probe -> probe.point().space() instanceof FileSpace file
                            && found.stale().contains(file),
                    !files.hasLostSight());
        }
        return found.isPending()
                || plan.waiting().stream().anyMatch(query -> query.code().space() instanceof KernelSpace);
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
        List<String> loaded = kernel.modules().keySet().stream()
                .filter(name -> !isSameLoad(name, before))
                .sorted()
                .toList();
        replan(
                loaded.size() == 1 ? "module " + loaded.getFirst() + " was loaded" : "modules came or went",
                probe -> !isSameLoad(moduleOf(probe.point(), before), before),
                true);
    }

    private boolean isSameLoad(String module, Kernel before) {
        return Objects.equals(kernel.modules().get(module), before.modules().get(module));
    }

    /** "" for the kernel itself, and for user code. */
    private static String moduleOf(Point point, Kernel kernel) {
        return switch (point) {
            case Point.WholeEvent whole -> whole.event().module();
            case Point.Instruction(KernelSpace _, long address) ->
                kernel.kallsyms().containing(address).map(Symbol::module).orElse("");
            case Point.Instruction _, Point.Samples _, Point.Writes _ -> "";
        };
    }

    private void replan(String change, Predicate<PlannedProbe> isGone, boolean mentionsFailures) {
        Consumer<Failure> onFailure = failure -> {
            if (mentionsFailures) {
                upkeep.noteLastingGap(change + ", and has no probes: " + failure.problem());
            }
        };
        Set<Integer> gone = plan.plan().probes().entrySet().stream()
                .filter(probe -> isGone.test(probe.getValue()))
                .map(Map.Entry::getKey)
                .collect(toSet());
        // The old probes go first: a new probe at the same place of a file would get the old instruction.
        apply(plan.without(gone));
        TracePlan next = new Planner(machine, _ -> {}).extend(plan, onFailure);
        try {
            if (next.plan().nextId() > plan.plan().nextId()) {
                apply(next);
                upkeep.noteGap(change);
            }
        } catch (Failure e) {
            onFailure.accept(e);
        }
    }

    private void apply(TracePlan next) {
        run.apply(next.plan(), () -> listener.planned(next, target.symbols()));
        plan = next;
        files.watch(plan);
    }

    /** Looks a last time, so that the run's report has the gap of a change that came just before the end. */
    public synchronized void finish() {
        look();
        close();
    }

    /** Waits for a change that is being made. */
    @Override
    public synchronized void close() {
        isClosed = true;
        chore.close();
    }
}
