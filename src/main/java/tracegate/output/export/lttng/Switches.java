package tracegate.output.export.lttng;

import static tracegate.output.export.lttng.LttngEvent.integer;
import static tracegate.output.export.lttng.LttngEvent.text;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.output.export.ctf.CtfDirectory.Context;

/**
 * Keeps a trace's context switches in step with its events. LTTng's tools give each event to the thread that was last
 * switched in on its CPU, and a scope or a condition leaves switches out. So a thread that turns up unannounced is
 * switched in at that moment, and one that is found to be gone is switched out where it was last seen.
 */
final class Switches {
    private static final int IDLE = 0;
    private static final int USUAL_PRIORITY = 20;

    /** {@code isHeard} once it has had an event of its own on that CPU. */
    private record Running(Context last, boolean isHeard) {}

    private final CtfDirectory directory;
    private final Map<Integer, Running> byCpu = new TreeMap<>();
    private final Map<Integer, Integer> cpuByThread = new HashMap<>();
    private final Map<Integer, Long> priorities = new HashMap<>();
    private boolean hasGaps;
    private boolean hasRecorded;
    private long implied;

    Switches(CtfDirectory directory) {
        this.directory = directory;
    }

    long implied() {
        return implied;
    }

    void notePriority(int thread, long priority) {
        priorities.put(thread, priority);
    }

    /** Before an event of that thread is written. */
    void see(Context now) throws IOException {
        Running running = byCpu.get(now.cpu());
        if (running != null && running.last().thread() == now.thread()) {
            byCpu.put(now.cpu(), new Running(now, true));
            return;
        }
        hasGaps |= running != null;
        switchOut(now.cpu());
        leaveOtherCpu(now.thread());
        if (now.thread() != IDLE) {
            imply(idleAt(now), now);
        }
        enter(new Running(now, true));
    }

    /** Before a recorded switch is written, and after its first thread has been seen. */
    void switchTo(Context next) throws IOException {
        hasRecorded = true;
        forget(next.cpu());
        leaveOtherCpu(next.thread());
        enter(new Running(next, false));
    }

    /** A thread whose switch away is missing would otherwise seem to run to the trace's end. */
    void finish() throws IOException {
        for (Running running : List.copyOf(byCpu.values())) {
            if (!hasRecorded || (hasGaps && !running.isHeard())) {
                switchOut(running.last().cpu());
            }
        }
    }

    private void enter(Running running) {
        byCpu.put(running.last().cpu(), running);
        if (running.last().thread() != IDLE) {
            cpuByThread.put(running.last().thread(), running.last().cpu());
        }
    }

    private void leaveOtherCpu(int thread) throws IOException {
        Integer cpu = cpuByThread.get(thread);
        if (cpu != null) {
            hasGaps = true;
            switchOut(cpu);
        }
    }

    private void switchOut(int cpu) throws IOException {
        Optional<Context> last = forget(cpu).filter(context -> context.thread() != IDLE);
        if (last.isPresent()) {
            imply(last.get(), idleAt(last.get()));
        }
    }

    private Optional<Context> forget(int cpu) {
        Optional<Context> last = Optional.ofNullable(byCpu.remove(cpu)).map(Running::last);
        last.ifPresent(context -> cpuByThread.remove(context.thread()));
        return last;
    }

    private static Context idleAt(Context other) {
        return new Context(other.cpu(), other.time(), IDLE, "swapper/" + other.cpu());
    }

    private void imply(Context previous, Context next) throws IOException {
        implied++;
        directory.add(
                Switches.class,
                "sched_switch",
                previous,
                List.of(
                        text("prev_comm", previous.comm()),
                        integer("prev_tid", previous.thread()),
                        integer("prev_prio", priorityOf(previous)),
                        integer("prev_state", 0),
                        text("next_comm", next.comm()),
                        integer("next_tid", next.thread()),
                        integer("next_prio", priorityOf(next)),
                        integer("implied", 1)));
    }

    private long priorityOf(Context context) {
        return priorities.getOrDefault(context.thread(), (long) USUAL_PRIORITY);
    }
}
