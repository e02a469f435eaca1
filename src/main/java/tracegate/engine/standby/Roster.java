package tracegate.engine.standby;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Link;

/** All of this process's {@link Team}s, and the slots in which their copies take {@link Turns}. */
public final class Roster implements AutoCloseable {
    /** A look can take a system call, so a run with hundreds of programs looks at only this many at a time. */
    private static final int LOOKS = 16;

    private final Deque<Standbys> enlisted = new ArrayDeque<>();
    private @Nullable BpfMap slots;
    private int teams;
    private CompletableFuture<?> changing = CompletableFuture.completedFuture(true);

    /** {@code result} is what the program returns. */
    public synchronized Team newTeam(Team.Staffing staffing, boolean runsNewestFirst, int result) {
        return new Team(this, new Turns(Turns.teamNumber(teams++), result), staffing, runsNewestFirst);
    }

    synchronized BpfMap slots() {
        if (slots == null) {
            slots = BpfMap.sharedMemory(Turns.SLOTS, Turns.SLOT_COUNT * Long.BYTES);
        }
        return slots;
    }

    synchronized Link enlist(Standbys standbys) {
        enlisted.add(standbys);
        return () -> {
            synchronized (this) {
                enlisted.remove(standbys);
            }
        };
    }

    /** Adds or removes standbys where that is due. The work is done on another thread, since the kernel is slow at it. */
    public synchronized void review() {
        for (int i = 0; i < Math.min(LOOKS, enlisted.size()) && changing.isDone(); i++) {
            Standbys next = enlisted.removeFirst();
            enlisted.addLast(next);
            next.wanted()
                    .ifPresent(count -> changing = CompletableFuture.runAsync(
                            () -> next.resize(count),
                            task -> Thread.ofPlatform()
                                    .name("standbys")
                                    .daemon()
                                    .start(task)));
        }
    }

    /** Whether the kernel has skipped any of the first few programs that have standbys. */
    public synchronized boolean hasSkipped() {
        return enlisted.stream().limit(LOOKS).anyMatch(Standbys::hasSkipped);
    }

    /** Returns when no standby is being loaded, so that the maps which it would use can be closed. */
    public void awaitReview() {
        CompletableFuture<?> last;
        synchronized (this) {
            last = changing;
        }
        last.join();
    }

    @Override
    public synchronized void close() {
        if (slots != null) {
            slots.close();
        }
    }
}
