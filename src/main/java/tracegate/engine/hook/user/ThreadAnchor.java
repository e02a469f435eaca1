package tracegate.engine.hook.user;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.Detaching;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.linux.ThreadEnd;
import tracegate.platform.support.Failure;

/**
 * Keeps uprobes in one process. The kernel ties each to a thread, and drops it for the whole process when that thread
 * ends (uprobe_perf_filter), as the main thread does at pthread_exit or at another thread's exec. They then move to another thread.
 */
public final class ThreadAnchor {
    /** A thread that execs changes its id, so that one listing of the threads can miss it. */
    private static final int LISTINGS = 3;

    /** Opens the event for an address. {@code isFirst} is false when the probe moves, and its address may no longer be the process's. */
    interface Events {
        Descriptor open(long address, int thread, boolean isFirst);
    }

    private final int pid;
    private final Upkeep upkeep;
    private final Set<Held> held = new LinkedHashSet<>();
    private @Nullable ThreadEnd end;
    private int thread;

    public ThreadAnchor(int pid, Upkeep upkeep) {
        this.pid = pid;
        this.upkeep = upkeep;
        this.thread = pid;
    }

    /** As {@link Uprobes#attach}. */
    synchronized List<Link> attach(Program program, Map<Long, Long> cookies, Events events) {
        if (end == null) {
            chooseThread();
        }
        try {
            Held probes = new Held(program, cookies, events);
            held.add(probes);
            return List.of(probes);
        } finally {
            releaseIfIdle();
        }
    }

    private final class Held implements Link {
        private final Map<Long, Long> cookies;
        private final Events events;
        private final Program program;
        private List<Link> links;

        Held(Program original, Map<Long, Long> cookies, Events events) {
            this.cookies = cookies;
            this.events = events;
            this.links = place(original, true);
            this.program = original.duplicate();
        }

        private List<Link> place(Program attached, boolean isFirst) {
            return Uprobes.oneByOne(attached, cookies, address -> {
                try {
                    return events.open(address, thread, isFirst);
                } catch (SystemCallFailure e) {
                    if (!e.errno().equals(Errno.ESRCH) || thread == pid) {
                        throw e;
                    }
                    // The thread has taken the process's id at its exec.
                    return events.open(address, pid, isFirst);
                }
            });
        }

        /** Gives the links that are left over. */
        List<Link> move() {
            List<Link> dead = links;
            links = place(program, false);
            return dead;
        }

        @Override
        public void close() {
            synchronized (ThreadAnchor.this) {
                held.remove(this);
                releaseIfIdle();
            }
            Detaching.start(links).join();
            program.close();
        }
    }

    /** Takes the oldest thread, which is likely to last longest. */
    private boolean chooseThread() {
        for (int listing = 0; listing < LISTINGS; listing++) {
            for (int candidate : ProcessStatus.threadsOf(pid)) {
                ThreadEnd watch = ThreadEnd.of(candidate).orElse(null);
                if (watch != null) {
                    end = watch;
                    thread = candidate;
                    Thread.ofPlatform().name("anchor").daemon().start(() -> moveAfter(watch));
                    return true;
                }
            }
        }
        return false;
    }

    private void moveAfter(ThreadEnd watch) {
        boolean hasEnded = watch.await();
        long since = System.nanoTime();
        List<Link> dead = new ArrayList<>();
        synchronized (this) {
            if (hasEnded && watch.equals(end)) {
                end = null;
                moveAll(dead, since);
            }
            watch.close();
        }
        Detaching.start(dead).join();
    }

    private void moveAll(List<Link> dead, long since) {
        try {
            if (!ProcessStatus.isExiting(pid) && chooseThread()) {
                held.forEach(probes -> dead.addAll(probes.move()));
                upkeep.noteGap("the thread that held the probes of process " + pid + " ended", since);
            }
        } catch (Failure e) {
            if (!ProcessStatus.isExiting(pid)) {
                upkeep.noteLastingGap("a thread of process " + pid
                        + " ended, and its probes could not be moved to another: " + e.problem());
            }
        }
    }

    private void releaseIfIdle() {
        if (held.isEmpty() && end != null) {
            end.callOff();
            end = null;
        }
    }
}
