package tracegate.cli.trace;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import tracegate.engine.rings.Relay;
import tracegate.engine.run.LiveRun;
import tracegate.platform.linux.StandardStreams;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Output;
import tracegate.result.run.Shortfall;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;

/** Sees a one-liner's run through: waits for a reason to end it, lets the output catch up, and reports. */
final class Supervisor {
    private static final Duration TICK = Duration.ofMillis(250);

    /** How long the output has, after Ctrl-C, to take the frames that are waiting. */
    private static final Duration GRACE = Duration.ofSeconds(1);

    private static final Duration LONG_PATIENCE = Duration.ofSeconds(30);

    private final LiveRun run;
    private final Relay relay;
    private final Report report;
    private final CompletableFuture<?> interrupted;
    private final CompletableFuture<Boolean> over = new CompletableFuture<>();
    private final List<Runnable> chores = new ArrayList<>();
    private final List<Runnable> choresBeforeEnd = new ArrayList<>();
    private final List<Consumer<Status>> lastChores = new ArrayList<>();
    private final List<LongConsumer> choresAfterOutput = new ArrayList<>();

    private Duration tick = TICK;
    private LongSupplier otherHits = () -> 0;

    Supervisor(LiveRun run, Relay relay, CompletableFuture<?> interrupted, Report report) {
        this.run = run;
        this.report = report;
        this.relay = relay;
        this.interrupted = interrupted;
        endOn(interrupted);
        endOn(relay.stalled());
        Thread.ofPlatform().name("stop").daemon().start(this::endWithRun);
    }

    void endOn(CompletableFuture<?> event) {
        var _ = event.whenComplete((_, _) -> over.complete(true));
    }

    void restUpTo(Duration pause) {
        tick = pause;
    }

    void endAfter(Duration time) {
        var _ = over.completeOnTimeout(true, time.toNanos(), TimeUnit.NANOSECONDS);
    }

    /** For hits that are neither frames nor in tables. */
    void countHitsOf(LongSupplier others) {
        otherHits = others;
    }

    List<Shortfall> shortfalls() {
        return report.shortfalls();
    }

    void endWhen(BooleanSupplier test) {
        everyTick(() -> {
            if (test.getAsBoolean()) {
                over.complete(true);
            }
        });
    }

    void everyTick(Runnable chore) {
        chores.add(chore);
    }

    void beforeEnd(Runnable chore) {
        choresBeforeEnd.add(chore);
    }

    void atEnd(Consumer<Status> chore) {
        lastChores.add(chore);
    }

    /** The chore is given the number of frames that the output took. */
    void afterOutput(LongConsumer chore) {
        choresAfterOutput.add(chore);
    }

    /**
     * For output to a reader that may go away, be slow, or never read at all.
     *
     * @param isAllAtEnd whether it gets nothing of use before the run is over, so that it is worth a longer wait
     */
    void dependsOnReader(StandardOutput output, boolean isAllAtEnd) {
        Duration patience = isAllAtEnd ? LONG_PATIENCE : GRACE.dividedBy(2);
        endWhen(StandardStreams::isOutputClosed);
        var _ = interrupted
                .thenRunAsync(relay::skipRest, after(GRACE))
                .thenRunAsync(() -> output.giveUpOnceBlockedFor(patience), after(GRACE));
    }

    private static Executor after(Duration delay) {
        return CompletableFuture.delayedExecutor(delay.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Gives what the event completes with, or nothing if there is a reason to end the run first. */
    <T> Optional<T> await(CompletableFuture<T> event) {
        CompletableFuture<?> either = CompletableFuture.anyOf(event, over);
        while (!isDoneWithin(either, tick)) {
            chores.forEach(Runnable::run);
        }
        return over.isDone() ? Optional.empty() : Optional.of(event.join());
    }

    /** Gives the last status once the output is complete, and throws if the run or the output failed. */
    Status seeThrough() {
        await(over);
        choresBeforeEnd.forEach(Runnable::run);
        run.stop(new Stop.Requested());
        Status status = run.status();
        lastChores.forEach(chore -> chore.accept(status));
        conclude(status, relay.finish());
        return status;
    }

    private void conclude(Status status, List<Exception> troubles) {
        if (troubles.stream().anyMatch(StandardOutput::isGivenUp)) {
            Messages.note(StandardOutput.CUT_SHORT);
        }
        choresAfterOutput.forEach(chore -> chore.accept(relay.delivered()));
        report.print(status, relay.delivered(), otherHits.getAsLong());
        for (Exception trouble : troubles) {
            if (StandardOutput.isGivenUp(trouble)) {
                continue;
            }
            if (trouble instanceof RuntimeException e) {
                throw e;
            }
            if (trouble instanceof IOException e && !StandardStreams.isOutputClosed()) {
                throw Output.failureOfStdout(e);
            }
        }
        if (status.stop().orElse(null) instanceof Stop.Fault fault) {
            throw new Failure("the run stopped: " + fault.message(), "guard the expression with --if, and trace again");
        }
    }

    private static boolean isDoneWithin(CompletableFuture<?> event, Duration time) {
        try {
            event.get(time.toMillis(), TimeUnit.MILLISECONDS);
            return true;
        } catch (TimeoutException _) {
            return false;
        } catch (InterruptedException | ExecutionException _) {
            return true;
        }
    }

    private void endWithRun() {
        try {
            run.awaitDetached();
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
        }
        over.complete(true);
    }
}
