package tracegate.cli.trace;

import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.UnaryOperator;
import tracegate.engine.run.Replanner;
import tracegate.plan.TracePlan;
import tracegate.platform.support.Failure;

/** Changes a run's probes for what its frames have shown. It has a thread of its own, since the kernel takes long and frames keep coming. */
final class Mover implements AutoCloseable {
    private final ExecutorService thread = Executors.newSingleThreadExecutor(
            Thread.ofPlatform().name("mover").daemon().factory());
    private final CompletableFuture<Replanner> replanner = new CompletableFuture<>();

    /** Until then, changes wait. */
    void use(Replanner changes) {
        replanner.complete(changes);
    }

    /** Applies them in order. The result has the reason if one is refused. */
    CompletableFuture<Optional<Failure>> apply(List<UnaryOperator<TracePlan>> changes) {
        return replanner.thenApplyAsync(
                known -> {
                    try {
                        changes.forEach(known::change);
                        return Optional.empty();
                    } catch (Failure e) {
                        return Optional.of(e);
                    }
                },
                thread);
    }

    @Override
    public void close() {
        thread.shutdown();
    }
}
