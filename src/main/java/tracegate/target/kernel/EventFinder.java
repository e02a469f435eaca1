package tracegate.target.kernel;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeMap;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfKind;
import tracegate.target.btf.BtfType;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.btf.BtfType.Prototype;

/** Lists the kernel's events from BTF and tracefs, and gives each its made-up address. */
final class EventFinder {
    /** The kernel declares one such typedef for each tracepoint that BPF can attach to. */
    private static final String ATTACH_TYPE_PREFIX = "btf_trace_";

    /** Functions that take a context pointer and then the event's arguments; unlike the typedef, these functions name the arguments. */
    private static final List<String> NAMING_PREFIXES = List.of("__traceiter_", "__probestub_", "__bpf_trace_");

    private static final String SYSTEM_CALLS = "syscalls";
    private static final long SLOTS = StandIns.EVENTS_SIZE / StandIns.EVENT_SIZE;

    private final Map<String, String> systems;
    private final Map<String, Event> events = new LinkedHashMap<>();
    private final Set<Long> takenSlots = new HashSet<>();

    private EventFinder(Map<String, String> systems) {
        this.systems = systems;
    }

    /** All events in order of id. The kernel's own events are placed first, so that loading a module moves none of them. */
    static List<Event> find(Btf kernel, Map<String, Btf> modules, Optional<EventDirectory> tracefs) {
        EventFinder finder =
                new EventFinder(tracefs.map(EventDirectory::systems).orElse(Map.of()));
        finder.addRawTracepoints("", kernel);
        tracefs.ifPresent(directory -> finder.addSystemCalls(kernel, directory));
        new TreeMap<>(modules).forEach(finder::addRawTracepoints);
        Map<String, Event> byId = new TreeMap<>();
        finder.events.values().forEach(event -> byId.put(event.id(), event));
        return List.copyOf(byId.values());
    }

    private void addRawTracepoints(String module, Btf btf) {
        Map<String, Integer> attachTypes = new TreeMap<>();
        btf.ownIds(BtfKind.TYPEDEF).forEach(id -> {
            String name = btf.name(id);
            if (name.startsWith(ATTACH_TYPE_PREFIX)) {
                attachTypes.put(name.substring(ATTACH_TYPE_PREFIX.length()), id);
            }
        });
        attachTypes.forEach((name, id) -> {
            if (btf.type(btf.resolve(id)) instanceof BtfType.Pointer(int target)
                    && btf.type(target) instanceof Prototype unnamed
                    && !unnamed.parameters().isEmpty()) {
                List<Parameter> parameters = named(btf, name, unnamed).parameters();
                List<Argument> arguments = Argument.of(btf, parameters.subList(1, parameters.size()));
                add(systems.getOrDefault(name, Event.RAW_SYSTEM), name, module, Event.Kind.RAW, arguments);
            }
        });
    }

    private static Prototype named(Btf btf, String event, Prototype unnamed) {
        for (String prefix : NAMING_PREFIXES) {
            OptionalInt id = btf.function(prefix + event);
            if (id.isPresent()
                    && btf.type(id.getAsInt()) instanceof BtfType.Function function
                    && btf.type(function.prototype()) instanceof Prototype prototype
                    && prototype.parameters().size() == unnamed.parameters().size()
                    && !prototype.parameters().getLast().name().isEmpty()) {
                return prototype;
            }
        }
        return unnamed;
    }

    private void addSystemCalls(Btf btf, EventDirectory tracefs) {
        TracefsTypes types = new TracefsTypes(btf);
        List<Argument> result = Argument.of(btf, List.of(new Parameter("ret", types.closest("long"))));
        new TreeMap<>(systems).forEach((name, system) -> {
            if (system.equals(SYSTEM_CALLS)) {
                List<Argument> arguments = name.startsWith("sys_exit_")
                        ? result
                        : Argument.of(btf, parameters(tracefs.format(system, name), types));
                add(system, name, "", Event.Kind.SYSTEM_CALL, arguments);
            }
        });
    }

    private static List<Parameter> parameters(EventFormat format, TracefsTypes types) {
        List<Parameter> parameters = new ArrayList<>();
        for (EventFormat.Field field : format.fields()) {
            if (!field.isCommon()
                    && !field.name().equals("__syscall_nr")
                    && field.storage() == EventFormat.Storage.SCALAR) {
                parameters.add(new Parameter(field.name(), types.closest(field.type())));
            }
        }
        return parameters;
    }

    // BPF attaches by name alone, so of two tracepoints with one name only the first can be reached.
    private void add(String system, String name, String module, Event.Kind kind, List<Argument> arguments) {
        if (!events.containsKey(name)) {
            events.put(name, new Event(system, name, place(name), module, kind, arguments));
        }
    }

    // Saved traces hold these addresses, so the hash (32-bit FNV-1a) must never change.
    private long place(String name) {
        int hash = 0x811c9dc5;
        for (int i = 0; i < name.length(); i++) {
            hash = (hash ^ name.charAt(i)) * 0x01000193;
        }
        long slot = Integer.toUnsignedLong(hash) % SLOTS;
        while (!takenSlots.add(slot)) {
            slot = (slot + 1) % SLOTS;
        }
        return StandIns.EVENTS + slot * StandIns.EVENT_SIZE;
    }
}
