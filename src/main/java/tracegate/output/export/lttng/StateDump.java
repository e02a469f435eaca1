package tracegate.output.export.lttng;

import static tracegate.output.export.lttng.LttngEvent.integer;

import java.util.ArrayList;
import java.util.List;
import tracegate.platform.linux.ThreadState;

/** The events with which LTTng lists the threads. The numbers are those of its lttng-statedump-impl.c. */
final class StateDump {
    private static final int MODE_UNKNOWN = 5;
    private static final int WAITS_FOR_CPU = 2;
    private static final int EXITING = 3;
    private static final int ZOMBIE = 4;
    private static final int WAITS = 5;

    private StateDump() {}

    static List<LttngEvent> of(List<ThreadState> threads) {
        List<LttngEvent> events = new ArrayList<>();
        events.add(new LttngEvent("lttng_statedump_start", List.of()));
        threads.forEach(thread -> events.add(eventOf(thread)));
        events.add(new LttngEvent("lttng_statedump_end", List.of()));
        return events;
    }

    private static LttngEvent eventOf(ThreadState thread) {
        int status = switch (thread.state()) {
            case 'R' -> WAITS_FOR_CPU;
            case 'X' -> EXITING;
            case 'Z' -> ZOMBIE;
            default -> WAITS;
        };
        return new LttngEvent(
                "lttng_statedump_process_state",
                List.of(
                        integer("tid", thread.thread()),
                        integer("pid", thread.process()),
                        integer("ppid", thread.parent()),
                        LttngEvent.text("name", thread.name()),
                        integer("type", thread.isKernel() ? 1 : 0),
                        integer("mode", MODE_UNKNOWN),
                        integer("submode", 0),
                        integer("status", status),
                        integer("cpu", thread.cpu()),
                        integer("prio", thread.priority())));
    }
}
