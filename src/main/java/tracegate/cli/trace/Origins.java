package tracegate.cli.trace;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import tracegate.engine.rings.Relay;
import tracegate.plan.TracePlan;
import tracegate.plan.origin.OriginSearch;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.bpf.Rejection;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.platform.support.Text;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;
import tracegate.result.values.Names;

/** Runs an {@link OriginSearch}. The search is used on the relay's thread alone. */
final class Origins {

    private final OriginSearch search;
    private final Relay relay;
    private final Mover mover;
    private final CompletableFuture<Boolean> over = new CompletableFuture<>();
    private final boolean retries;
    private CompletableFuture<Boolean> moving = CompletableFuture.completedFuture(true);
    private OriginSearch.Effort beforeRun;
    private int runs;

    Origins(TracePlan trace, HitDecoder decoder, Names names, Relay relay, Mover mover, boolean retries) {
        this.mover = mover;
        this.search = new OriginSearch(trace, decoder, names, !retries);
        this.relay = relay;
        this.retries = retries;
        this.beforeRun = search.effort();
    }

    /** Completes once the first probes are in. */
    CompletableFuture<Boolean> begin() {
        return onceMoved(() -> true);
    }

    /** Completes when the origin has been found, or the search cannot go on. */
    CompletableFuture<Boolean> over() {
        return over;
    }

    void extend(TracePlan trace, List<ProbeInfo> probes) {
        search.extend(trace, probes);
    }

    boolean wants(int probe) {
        return search.wants(probe);
    }

    Optional<Hit> take(RawFrame frame) {
        Optional<Hit> hit = search.take(frame);
        startMove();
        if (search.isDone()) {
            over.complete(true);
        }
        return hit;
    }

    private void startMove() {
        search.nextMove().ifPresent(move -> {
            CompletableFuture<Boolean> moved = new CompletableFuture<>();
            moving = moved;
            var _ = mover.apply(List.of(
                            plan -> plan.withoutHelpers(move.removed()), plan -> plan.withHelpers(move.added())))
                    .thenAccept(refusal -> {
                        refusal.ifPresent(failure -> noteRefusal(move, failure));
                        long time = MonotonicClock.nanos();
                        relay.post(() -> {
                            search.moved(time);
                            moved.complete(true);
                        });
                    });
        });
    }

    /** A move whose probes inside functions are all refused leaves those functions unseen, which the search can tell. */
    private void noteRefusal(OriginSearch.Move move, Failure refusal) {
        if (move.added().stream().anyMatch(probe -> probe.role().part() != PlannedProbe.Part.TRAIL_STEP)
                || refusal instanceof Rejection) {
            Messages.report(refusal.at("--origin"));
            over.complete(false);
        }
    }

    /** Asks on the relay's thread, after the frames that it has been given and the move that those have led to. */
    private CompletableFuture<Boolean> onceMoved(Supplier<Boolean> question) {
        CompletableFuture<Boolean> answer = new CompletableFuture<>();
        relay.post(() -> {
            boolean said = question.get();
            startMove();
            var _ = moving.thenRun(() -> answer.complete(said));
        });
        return answer;
    }

    /** After a run of the command, whose frames have all been taken from the rings: whether it is to run again. */
    CompletableFuture<Boolean> wantsAnotherRun() {
        return onceMoved(() -> {
            OriginSearch.Effort now = search.effort();
            boolean hasLedOn = now.failures() > beforeRun.failures();
            boolean isWorthIt =
                    ++runs < OneLiner.MAX_RUNS && !over.isDone() && (hasLedOn || now.strays() > beforeRun.strays());
            beforeRun = now;
            if (isWorthIt && !hasLedOn) {
                search.startAgain();
            }
            if (isWorthIt && runs == 1) {
                Messages.note(
                        "running the command again until the origin is found, " + OneLiner.MAX_RUNS + " times at most");
            }
            return isWorthIt;
        });
    }

    Optional<Hit> finish() {
        return search.finish();
    }

    /** For the report. */
    List<String> remarks() {
        OriginSearch.Effort effort = search.effort();
        List<String> remarks = new ArrayList<>(List.of("the search took %s and %s, at most %d at once%s"
                .formatted(
                        Text.count(effort.failures(), "failure"),
                        Text.count(effort.probes(), "probe"),
                        effort.mostAtOnce(),
                        runs > 1 ? "; the command ran " + runs + " times" : "")));
        if (effort.strays() > 0) {
            remarks.add(Text.count(effort.strays(), "other failure")
                    + " took another way; a narrower --if chooses among them");
        }
        if (!over.isDone() && effort.failures() > 0 && !retries) {
            remarks.add(
                    "each failure leads the search a little further; with a command, --retry runs it until the origin is found");
        }
        return remarks;
    }
}
