package tracegate.platform.bpf;

import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;

/** Takes probes out. The kernel waits for a grace period after each, which many that are closed at once can share. */
public final class Detaching {
    private static final int THREADS = 32;
    private static final int FEW = 8;

    private Detaching() {}

    /** One link that closes all of these at once. */
    public static Link asOne(List<Link> links) {
        return Link.counting(
                List.of(() -> start(links).join()),
                () -> links.stream().mapToLong(Link::missedHits).sum());
    }

    /** Completes when all have gone. A few have gone before it returns. */
    public static CompletableFuture<?> start(List<? extends Link> probes) {
        if (probes.size() <= FEW) {
            probes.forEach(Link::close);
            return CompletableFuture.completedFuture(true);
        }
        Queue<Link> waiting = new ConcurrentLinkedQueue<>(probes);
        Runnable closing =
                () -> Stream.generate(waiting::poll).takeWhile(Objects::nonNull).forEach(Link::close);
        return CompletableFuture.allOf(Stream.generate(() -> CompletableFuture.runAsync(
                        closing,
                        task -> Thread.ofPlatform().name("detach").daemon().start(task)))
                .limit(Math.min(THREADS, probes.size()))
                .toArray(CompletableFuture<?>[]::new));
    }
}
