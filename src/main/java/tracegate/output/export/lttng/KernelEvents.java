package tracegate.output.export.lttng;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.output.export.ctf.CtfDirectory;
import tracegate.result.data.Datum;
import tracegate.result.values.Hit;

/** Turns an event's record into the event that lttng-modules defines in include/instrumentation/events. */
final class KernelEvents {
    /** LTTng counts priorities from MAX_RT_PRIO, as /proc does. */
    private static final int PRIORITY_OFFSET = 100;

    private static final Pattern WITH_ISSUER = Pattern.compile(
            "block_(rq_(insert|issue|merge)|bio_(bounce|backmerge|frontmerge|queue)|getrq|plug|unplug|split)");

    /** What blk_fill_rwbs prints: a flush before, the operation, and its flags. */
    private static final Pattern RWBS = Pattern.compile("(F(?=[WDFRNZ]))?(DE|[A-Z])(.*)");

    private static final int PREFLUSH = 1 << 10;
    private static final Map<String, Integer> OPERATIONS =
            Map.of("W", 1, "D", 1 << 1, "DE", 1 << 1 | 1 << 7, "R", 1 << 2, "F", 1 << 8);
    private static final Map<Character, Integer> FLAGS = Map.of('A', 1 << 3, 'S', 1 << 5, 'M', 1 << 6, 'F', 1 << 9);

    private KernelEvents() {}

    /** Empty if the hit has no record, or is a fork without the ids of its processes. */
    static Optional<LttngEvent> of(Hit hit) {
        return hit.values().stream()
                .flatMap(value -> value instanceof Datum.EventData data ? Stream.of(data.event()) : Stream.empty())
                .findFirst()
                .map(schema -> translated(
                        hit,
                        schema.system(),
                        nameOf(schema.system(), schema.format().name())))
                .filter(event -> !event.name().equals("sched_process_fork")
                        || (event.number("parent_pid").isPresent()
                                && event.number("child_pid").isPresent()));
    }

    private static String nameOf(String system, String event) {
        if (system.equals("net") && event.startsWith("netif_")) {
            return "net_" + event.substring("net".length());
        }
        return event.startsWith(system + "_") ? event : system + "_" + event;
    }

    private static LttngEvent translated(Hit hit, String system, String name) {
        List<Datum.Named> fields = CtfDirectory.fieldsOf(
                hit,
                record ->
                        record.stream().map(field -> translated(system, field)).toList());
        if (WITH_ISSUER.matcher(name).matches()) {
            fields.add(LttngEvent.integer("tid", hit.frame().thread()));
        }
        return new LttngEvent(name, fields);
    }

    private static Datum.Named translated(String system, Datum.Named field) {
        String name = field.name();
        if (system.equals("sched") && (name.equals("pid") || name.endsWith("_pid"))) {
            return new Datum.Named(name.substring(0, name.length() - "pid".length()) + "tid", field.value());
        }
        if (system.equals("sched") && name.endsWith("prio") && field.value() instanceof Datum.Int priority) {
            return LttngEvent.integer(name, priority.value() - PRIORITY_OFFSET);
        }
        if (system.equals("block") && name.equals("rwbs") && field.value() instanceof Datum.Chars letters) {
            return LttngEvent.integer(name, requestFlags(letters.bytes()));
        }
        return field;
    }

    static int requestFlags(String rwbs) {
        Matcher parts = RWBS.matcher(rwbs);
        if (!parts.matches()) {
            return 0;
        }
        int flags = (parts.group(1) == null ? 0 : PREFLUSH) | OPERATIONS.getOrDefault(parts.group(2), 0);
        return parts.group(3)
                .chars()
                .map(letter -> FLAGS.getOrDefault((char) letter, 0))
                .reduce(flags, (a, b) -> a | b);
    }
}
