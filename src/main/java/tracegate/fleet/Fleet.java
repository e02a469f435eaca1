package tracegate.fleet;

import static java.util.stream.Collectors.toMap;

import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import tracegate.platform.linux.WallClock;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.tables.Totals;

/** Sees a run on several machines through: waits for their periods and their ends, and reports on each. */
public final class Fleet {
    public static final int MAX_MACHINES = 2000;

    /** The exit status of a machine that never had what the scope names. Such a run has no command whose status this could be. */
    public static final int NAME_NEVER_CAME = 96;

    private static final Duration TICK = Duration.ofMillis(50);
    private static final Duration TIME_FOR_NOTES = Duration.ofMillis(500);
    /** How long a period's tables wait for a machine. */
    private static final Duration GRACE = Duration.ofSeconds(3);
    /** How long the end waits for the machines that have never answered, once all others have ended. */
    private static final Duration LAST_CALL = Duration.ofSeconds(10);
    /** How long the machines have, once they are asked to end. */
    private static final Duration TIME_TO_END = Duration.ofSeconds(90);

    private final Machine.Shared shared;

    private final List<Machine> machines = new CopyOnWriteArrayList<>();
    private final Set<Machine> reported = new HashSet<>();
    private final CompletableFuture<Long> endRequested = new CompletableFuture<>();
    private volatile boolean endsWithFirst;
    private long lastAnswered = System.nanoTime();

    /**
     * How a fleet is run.
     *
     * @param parallel how many connections may be being made at once
     * @param namedTables those that {@code --table} names
     * @param scopeName there if the scope is a unit, a container or a pod, which need not be on every machine
     */
    public record Settings(
            Periods periods,
            int parallel,
            Set<String> namedTables,
            Optional<String> scopeName,
            boolean hasOneMachine) {}

    public Fleet(FarRequest request, Settings settings, FleetOutput results) {
        this.shared = new Machine.Shared(
                request,
                settings.periods(),
                settings.scopeName(),
                new MergedTables(settings, settings.periods().nearestCountIn(2 * GRACE.toNanos())),
                new Notes(results::note, machines::size),
                results,
                new Semaphore(settings.parallel(), true));
    }

    /** Starts to connect, unless the fleet has a machine of that name or is ending. Any thread may call it. */
    public synchronized void add(String name, Transport transport) {
        if (!has(name) && !endRequested.isDone()) {
            Machine machine = new Machine(name, transport, shared);
            machines.add(machine);
            machine.start();
        }
    }

    public boolean has(String name) {
        return machines.stream().anyMatch(machine -> machine.name().equals(name));
    }

    /** For machines that are added as the run goes on, whose own runs would end later. */
    public void endWithFirst() {
        endsWithFirst = true;
    }

    public synchronized void requestEnd() {
        endRequested.complete(System.nanoTime());
        machines.forEach(Machine::requestEnd);
    }

    /** Whether each machine is tracing, by its name. */
    public Map<String, Boolean> health() {
        return machines.stream()
                .collect(toMap(Machine::name, machine -> machine.reached().isPresent()));
    }

    /** The losses of all machines so far, by the name of each kind of loss. */
    public Map<String, Long> losses() {
        Map<String, Long> all = new TreeMap<>();
        machines.forEach(machine -> machine.losses().forEach((reason, count) -> all.merge(reason, count, Long::sum)));
        shared.tables().shortfalls().forEach(each -> all.put(each.reason(), each.count()));
        return all;
    }

    /** Returns once all machines have ended, and tells whether none has failed. Throws if the output has. */
    public boolean seeThrough() throws IOException {
        try (ScheduledExecutorService watch = Executors.newSingleThreadScheduledExecutor(
                Thread.ofPlatform().name("watch").daemon().factory())) {
            // These go on while the tables' output is blocked.
            var _ = watch.scheduleWithFixedDelay(
                    this::lookAtMachines, 0, TIME_FOR_NOTES.toMillis(), TimeUnit.MILLISECONDS);
            try {
                writeTables();
            } finally {
                requestEnd();
                machines.forEach(machine ->
                        machine.verdict().exceptionally(_ -> Optional.empty()).join());
            }
        } finally {
            lookAtMachines();
        }
        for (Machine machine : machines) {
            if (machine.verdict().isCompletedExceptionally()) {
                Throwable why = machine.verdict().exceptionNow();
                if (why instanceof IOException ofOutput) {
                    throw ofOutput;
                }
                throw (RuntimeException) why;
            }
        }
        return report();
    }

    private void writeTables() throws IOException {
        boolean isOver = false;
        while (!isOver) {
            LockSupport.parkNanos(TICK.toNanos());
            isOver = machines.stream().allMatch(machine -> machine.verdict().isDone());
            for (OptionalLong period = shared.tables().oldest();
                    period.isPresent() && (isOver || isDue(period.getAsLong()));
                    period = shared.tables().oldest()) {
                long time = shared.periods().timeOf(period.getAsLong());
                List<Totals.Taken> tables = shared.tables().takeOldest().stream()
                        .map(rows -> rows.take(time))
                        .toList();
                shared.results()
                        .write(tables, isOver && shared.tables().oldest().isEmpty());
            }
            shared.results().mayHaveNewHealth();
        }
    }

    private boolean isDue(long period) {
        long now = WallClock.now();
        return period <= shared.periods().endedBy(now - GRACE.toNanos())
                || (period <= shared.periods().endedBy(now)
                        && machines.stream()
                                .allMatch(machine -> machine.reached().orElse(period) >= period));
    }

    private void lookAtMachines() {
        List<Machine> going =
                machines.stream().filter(machine -> !machine.verdict().isDone()).toList();
        going.forEach(Machine::cutIfSilent);
        machines.stream()
                .filter(machine -> machine.verdict().isDone() && reported.add(machine))
                .forEach(this::mention);
        if (going.stream().anyMatch(Machine::hasAnswered) || machines.stream().noneMatch(Fleet::hasSucceeded)) {
            lastAnswered = System.nanoTime();
        } else if (System.nanoTime() - lastAnswered > LAST_CALL.toNanos()) {
            requestEnd();
        }
        if (endRequested.isDone() && System.nanoTime() - endRequested.join() > TIME_TO_END.toNanos()) {
            going.forEach(machine -> machine.abandon(new Failure(
                    "it had not ended " + TIME_TO_END.toSeconds() + " s after it was asked to",
                    "its probes go once its run has ended")));
        }
        shared.notes().print();
    }

    private void mention(Machine machine) {
        if (machine.verdict().isCompletedExceptionally() || (endsWithFirst && hasSucceeded(machine))) {
            requestEnd();
        } else {
            machine.verdict().join().ifPresent(failure -> shared.notes().add(machine.name(), failure));
        }
    }

    private static boolean hasSucceeded(Machine machine) {
        return machine.verdict().state() == Future.State.SUCCESS
                && machine.verdict().join().isEmpty();
    }

    private boolean report() {
        shared.tables().shortfalls().forEach(shortfall -> shared.results().note(shortfall.toString()));
        List<String> failed = machines.stream()
                .filter(machine -> !hasSucceeded(machine))
                .map(Machine::name)
                .sorted()
                .toList();
        if (machines.size() > 1) {
            shared.results()
                    .note(Text.count(machines.size(), "machine") + ", "
                            + (failed.isEmpty()
                                    ? "none failed"
                                    : failed.size() + " failed: " + String.join(", ", failed)));
        }
        Optional<String> missing =
                shared.scopeName().filter(_ -> machines.stream().allMatch(Machine::lacksName));
        missing.ifPresent(name -> shared.results().note("no machine has had " + name));
        return failed.isEmpty() && missing.isEmpty();
    }
}
