package tracegate.engine.host;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.platform.bpf.Link;
import tracegate.platform.linux.FolderWatch;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/** Runs the chores that keep probes in place while the machine changes, and notes how long the probes were missing. */
public final class Upkeep implements AutoCloseable {
    private static final Duration USUAL_PAUSE = Duration.ofMillis(250);
    private static final Duration SHORT_PAUSE = Duration.ofMillis(20);
    private static final double NANOS_PER_SECOND = 1e9;

    /** A chore runs on the upkeep's thread. */
    public interface Chore {
        /** Tells whether the chore expects a change, and so wants to look again soon. */
        boolean run();
    }

    private record Gaps(int count, long longestNanos) {}

    private final List<Chore> chores = new CopyOnWriteArrayList<>();
    private final Semaphore bell = new Semaphore(0);
    private final Map<String, Gaps> gaps = new LinkedHashMap<>();
    private final Set<String> lastingGaps = new LinkedHashSet<>();
    private @Nullable FolderWatch folders;
    private boolean hasThread;
    private volatile boolean isClosed;
    private volatile Duration pause = USUAL_PAUSE;
    private volatile long lastLook = System.nanoTime();

    /** Runs the chore a few times a second, until the link is closed. A round that has begun may outlast that. */
    public synchronized Link keep(Chore chore) {
        chores.add(chore);
        if (!hasThread) {
            hasThread = true;
            Thread.ofPlatform().name("upkeep").daemon().start(this::work);
        }
        return () -> chores.remove(chore);
    }

    public void restUpTo(Duration longer) {
        pause = longer;
    }

    /** Has the chores run at once when something appears at that path. */
    public synchronized void wakeAt(Path path) {
        try {
            if (!isClosed) {
                folders = folders == null ? new FolderWatch(bell::release) : folders;
                folders.add(path);
            }
        } catch (IOException _) {
            // The next round finds the change, and the gap that is noted is as much longer.
        }
    }

    /** For a chore that has just mended what changed since its last round. {@code change} is such as "module dummy was loaded". */
    public void noteGap(String change) {
        noteGap(change, lastLook);
    }

    /** When the chores last began a round that they finished, on the clock of {@link System#nanoTime}. */
    public long lastLook() {
        return lastLook;
    }

    /** {@code since} is on the clock of {@link System#nanoTime}. */
    public synchronized void noteGap(String change, long since) {
        gaps.merge(
                change,
                new Gaps(1, System.nanoTime() - since),
                (old, next) -> new Gaps(old.count() + 1, Math.max(old.longestNanos(), next.longestNanos())));
    }

    /** For what could not be mended. */
    public synchronized void noteLastingGap(String sentence) {
        lastingGaps.add(sentence);
    }

    /** A sentence for each kind of gap. */
    public synchronized List<String> gaps() {
        Stream<String> mended = gaps.entrySet().stream()
                .map(each -> String.format(
                        Locale.ROOT,
                        "%s%s, and the probes took up to %.3f s to follow",
                        each.getKey(),
                        each.getValue().count() > 1
                                ? " " + Text.count(each.getValue().count(), "time")
                                : "",
                        each.getValue().longestNanos() / NANOS_PER_SECOND));
        return Stream.concat(mended, lastingGaps.stream()).toList();
    }

    /** For the start of another run. */
    public synchronized void forgetGaps() {
        gaps.clear();
        lastingGaps.clear();
    }

    private void work() {
        try {
            while (!isClosed) {
                long start = System.nanoTime();
                boolean isExpecting = false;
                for (Chore chore : chores) {
                    isExpecting |= chore.run();
                }
                lastLook = start;
                if (bell.tryAcquire((isExpecting ? SHORT_PAUSE : pause).toMillis(), TimeUnit.MILLISECONDS)) {
                    bell.drainPermits();
                }
            }
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public synchronized void close() {
        isClosed = true;
        bell.release();
        try {
            if (folders != null) {
                folders.close();
            }
        } catch (IOException e) {
            throw Failure.of("cannot end a watch of folders", e, "run the command again");
        }
    }
}
