package tracegate.fleet;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import tracegate.output.export.HitSource;
import tracegate.output.export.HitWriter;
import tracegate.output.recording.FleetFile;
import tracegate.output.recording.Origin;
import tracegate.output.recording.StreamReader;
import tracegate.platform.linux.WallClock;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Output;
import tracegate.platform.support.Text;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;

/** One machine's run, from its connection to its verdict. It has a thread of its own, so that no machine waits for another. */
final class Machine implements StreamReader.Listener {
    /** A clock that is further off than this would hold up or miss the periods of the others. */
    private static final Duration TOLERATED_SKEW = Duration.ofSeconds(2);
    /** A machine that takes longer to answer gives its turn to connect up. */
    private static final Duration TURN = Duration.ofSeconds(2);

    private static final long NANOS_PER_SECOND = 1_000_000_000;

    /** What all of a fleet's machines share. {@code turns} has a permit for each connection that may be being made. */
    record Shared(
            FarRequest request,
            Periods periods,
            Optional<String> scopeName,
            MergedTables tables,
            Notes notes,
            FleetOutput results,
            Semaphore turns) {}

    private final String name;
    private final Transport transport;
    private final Shared shared;
    private final CompletableFuture<Optional<Failure>> verdict = new CompletableFuture<>();
    private final Thread thread;
    private volatile @Nullable Connection connection;
    private volatile Optional<Failure> abandonment = Optional.empty();
    private volatile boolean isToEnd;
    private volatile boolean lacksName;
    private volatile OptionalLong reached = OptionalLong.empty();
    private volatile Map<String, Long> losses = Map.of();
    private long wallClockOffset;
    /** The least time by which its clock has been behind this machine's, with the time that its messages take. */
    private long lag = Long.MAX_VALUE;

    private long latePeriods;
    private boolean isRoundLate;

    Machine(String name, Transport transport, Shared shared) {
        this.name = name;
        this.transport = transport;
        this.shared = shared;
        this.thread = Thread.ofPlatform().name("machine").daemon().unstarted(this::run);
    }

    void start() {
        thread.start();
    }

    String name() {
        return name;
    }

    /** Completes with the machine's failure, if it has one, or exceptionally with the output's, or with a fault of this program. */
    CompletableFuture<Optional<Failure>> verdict() {
        return verdict;
    }

    /** The last period that it has delivered or was not there for. Empty unless it is tracing. */
    OptionalLong reached() {
        return verdict.isDone() ? OptionalLong.empty() : reached;
    }

    Map<String, Long> losses() {
        return losses;
    }

    /** Whether its run has ended, and what the scope names was never there. */
    boolean lacksName() {
        return lacksName;
    }

    boolean hasAnswered() {
        return Optional.ofNullable(connection).filter(Connection::hasAnswered).isPresent();
    }

    void cutIfSilent() {
        Optional.ofNullable(connection).ifPresent(Connection::cutIfSilent);
    }

    /** A machine that has not answered yet is given up. */
    synchronized void requestEnd() {
        if (!isToEnd && !hasAnswered()) {
            abandon(new Failure("it had not answered when the run ended", "check that it can be reached"));
        }
        isToEnd = true;
        Optional.ofNullable(connection).ifPresent(Connection::requestEnd);
    }

    synchronized void abandon(Failure why) {
        abandonment = Optional.of(why);
        if (connection == null) {
            thread.interrupt();
        } else {
            connection.cut(why);
        }
    }

    private void run() {
        try {
            verdict.complete(trace());
        } catch (Failure e) {
            verdict.complete(Optional.of(e));
        } catch (InterruptedException _) {
            verdict.complete(abandonment);
        } catch (IOException | RuntimeException e) {
            verdict.completeExceptionally(e);
        }
    }

    private Optional<Failure> trace() throws IOException, InterruptedException {
        List<String> command = transport.command();
        shared.turns().acquire();
        CompletableFuture<Boolean> turn =
                new CompletableFuture<Boolean>().completeOnTimeout(true, TURN.toMillis(), TimeUnit.MILLISECONDS);
        var _ = turn.thenRun(shared.turns()::release);
        Connection open = connect(command);
        boolean isWhole = false;
        try {
            isWhole = new StreamReader(
                            open.input(() -> turn.complete(true)),
                            this,
                            shared.results().file().map(file -> new FleetFile.Part(file, name)))
                    .read();
        } catch (Failure e) {
            open.cut(e);
        } catch (IOException e) {
            open.cut(Output.failureOfStdout(e));
            throw e;
        } finally {
            turn.complete(true);
        }
        int status = open.finish();
        String said = open.lastWords();
        if (latePeriods > 0) {
            shared.notes()
                    .add(
                            name,
                            "its tables came late for " + Text.count(latePeriods, "period")
                                    + ", and were added to another");
        }
        lacksName =
                isWhole && status == Fleet.NAME_NEVER_CAME && shared.scopeName().isPresent();
        if (open.cause().isPresent() || (isWhole && status == 0) || lacksName) {
            return open.cause();
        }
        return reached.isPresent()
                ? Optional.of(failureOfRun(isWhole, status))
                : transport.diagnose(status, said).or(() -> Optional.of(failureOfStart(status)));
    }

    private synchronized Connection connect(List<String> command) throws InterruptedException {
        if (Thread.interrupted()) {
            throw new InterruptedException();
        }
        connection = new Connection(command, shared.request().to(name), shared.notes());
        return connection;
    }

    private static Failure failureOfRun(boolean isWhole, int status) {
        return isWhole
                ? new Failure("its run ended with status " + status, "see what it said above")
                : new Failure(
                        "it was cut off during the run, so its last results are missing",
                        "check the machine and the network; its probes go by themselves");
    }

    private Failure failureOfStart(int status) {
        return isToEnd
                ? new Failure("it had not begun to trace when the run ended", "wait for its word that it is tracing")
                : new Failure("it could not begin to trace (status " + status + ")", "see what it said above");
    }

    @Override
    public void alive(long wallTime) {
        requireNonNull(connection).expectPulse();
        lag = Math.min(lag, WallClock.now() - wallTime);
    }

    private long skew() {
        return lag != Long.MAX_VALUE && (lag > TOLERATED_SKEW.toNanos() || lag < -TOLERATED_SKEW.toNanos()) ? lag : 0;
    }

    @Override
    public Optional<HitWriter> began(Origin origin) throws IOException {
        wallClockOffset = origin.wallClockOffset();
        reached = OptionalLong.of(shared.periods().endedBy(WallClock.now()));
        if (skew() != 0) {
            shared.notes()
                    .add(
                            name,
                            "its clock is about %d s %s, and so are the times of its lines"
                                    .formatted(Math.abs(skew() / NANOS_PER_SECOND), skew() > 0 ? "behind" : "ahead"));
        }
        return shared.results()
                .linesOf(new HitSource(
                        Optional.of(name), wallClockOffset - shared.periods().wallClockOffset()));
    }

    /** A period is known by its end, so the part of one that a run ends with belongs to the next end. */
    private long periodOf(StreamReader.Round round) {
        Periods periods = shared.periods();
        long ended = periods.endedBy(round.time() + wallClockOffset) + periods.nearestCountIn(skew());
        return Math.min(
                round.isLast() ? ended + 1 : ended, periods.endedBy(WallClock.now() + TOLERATED_SKEW.toNanos()) + 1);
    }

    @Override
    public void rows(StreamReader.Round round, Table piece, TableSpec.Identity identity, boolean isLastPiece) {
        isRoundLate |= !shared.tables().add(periodOf(round), piece, identity, isLastPiece) && piece.hasHits();
    }

    @Override
    public void ended(StreamReader.Round round) {
        latePeriods += isRoundLate ? 1 : 0;
        isRoundLate = false;
        losses = round.losses();
        reached = OptionalLong.of(periodOf(round));
    }
}
