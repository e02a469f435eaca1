package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The events, found by name or address, and the form they take in the cache: a line of tab-separated fields each. */
final class EventList {
    private static final int EVENT_FIELDS = 5;
    private static final int ARGUMENT_FIELDS = 4;
    private static final String LAST_LINE = "end\n";

    private final List<Event> events;
    private final Map<String, Event> byName = new HashMap<>();
    private final Map<Long, Event> byAddress = new HashMap<>();

    EventList(List<Event> events) {
        this.events = List.copyOf(events);
        for (Event event : events) {
            byName.put(event.name(), event);
            byAddress.put(event.address(), event);
        }
    }

    List<Event> all() {
        return events;
    }

    Optional<Event> at(long address) {
        return Optional.ofNullable(byAddress.get(address));
    }

    Optional<Event> named(String name) {
        int colon = name.indexOf(':');
        if (colon >= 0) {
            // Without tracefs, an event's system is not known.
            return Optional.ofNullable(byName.get(name.substring(colon + 1)))
                    .filter(event -> event.id().equals(name) || event.system().equals(Event.RAW_SYSTEM));
        }
        Event event = byName.get(name);
        if (event == null && name.startsWith(Event.FUNCTION_PREFIX)) {
            event = byName.get(name.substring(Event.FUNCTION_PREFIX.length()));
        }
        return Optional.ofNullable(event);
    }

    byte[] encode() {
        StringBuilder out = new StringBuilder();
        for (Event event : events) {
            out.append(event.system()).append('\t').append(event.name());
            out.append('\t').append(event.address()).append('\t').append(event.module());
            out.append('\t').append(event.kind());
            for (Argument argument : event.arguments()) {
                out.append('\t').append(argument.name()).append('\t').append(argument.declaration());
                out.append('\t').append(argument.btfType()).append('\t').append(argument.size());
            }
            out.append('\n');
        }
        return out.append(LAST_LINE).toString().getBytes(ISO_8859_1);
    }

    /** Empty if the bytes are not all that {@link #encode} wrote. */
    static Optional<EventList> decode(byte[] bytes) {
        String text = new String(bytes, ISO_8859_1);
        if (!text.endsWith(LAST_LINE)) {
            return Optional.empty();
        }
        String[] lines = text.split("\n", 0);
        List<Event> events = new ArrayList<>(lines.length);
        try {
            for (int i = 0; i < lines.length - 1; i++) {
                events.add(decodeEvent(lines[i].split("\t", -1)));
            }
        } catch (IllegalArgumentException _) {
            return Optional.empty();
        }
        return Optional.of(new EventList(events));
    }

    private static Event decodeEvent(String[] fields) {
        if (fields.length < EVENT_FIELDS || (fields.length - EVENT_FIELDS) % ARGUMENT_FIELDS != 0) {
            throw new IllegalArgumentException("wrong number of fields");
        }
        List<Argument> arguments = new ArrayList<>();
        for (int at = EVENT_FIELDS; at < fields.length; at += ARGUMENT_FIELDS) {
            int type = Integer.parseInt(fields[at + 2]);
            arguments.add(new Argument(fields[at], fields[at + 1], type, Integer.parseInt(fields[at + 3])));
        }
        return new Event(
                fields[0], fields[1], Long.parseLong(fields[2]), fields[3], Event.Kind.valueOf(fields[4]), arguments);
    }
}
