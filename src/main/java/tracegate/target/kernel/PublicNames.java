package tracegate.target.kernel;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Resources;
import tracegate.target.elf.Symbol;

/**
 * The names of the kernel's events and functions as any user can learn them, for a shell that has yet to run sudo. Only
 * tracefs says which system an event is in, so without it that comes from a list, and an unknown event goes by GDB's name.
 */
public final class PublicNames {
    private static final String EVENT_PREFIX = "__traceiter_";

    private final List<Symbol> functions;

    public PublicNames() {
        functions = KallsymsParser.lines(KernelFiles.readIfPresent(SystemFiles.RUNNING.kallsyms())
                        .orElse(""))
                .stream()
                .filter(symbol -> Character.toLowerCase(symbol.kind()) == 't')
                .toList();
    }

    /** The functions that a user would name: no clones, and none of the stubs and paddings that stand beside functions. */
    public Stream<Symbol> functions() {
        return functions.stream()
                .filter(symbol -> !symbol.name().contains(".")
                        && !symbol.name().startsWith("__pfx_")
                        && !symbol.module().equals("bpf"));
    }

    public Stream<String> events() {
        try {
            return EventSource.TRACEFS.use(EventDirectory::systems).entrySet().stream()
                    .map(event -> event.getValue() + ":" + event.getKey());
        } catch (Failure _) {
            return guessedEvents();
        }
    }

    private Stream<String> guessedEvents() {
        List<List<String>> systems = Resources.rows(PublicNames.class, "event-systems.txt");
        Map<String, String> listed = new HashMap<>();
        systems.forEach(row -> row.stream().skip(1).forEach(event -> listed.put(event, row.getFirst())));
        Stream<String> tracepoints = named(EVENT_PREFIX)
                .map(event -> Optional.ofNullable(listed.get(event))
                        .or(() -> systems.stream()
                                .map(List::getFirst)
                                .filter(system -> event.startsWith(system + "_"))
                                .max(Comparator.comparingInt(String::length)))
                        .map(system -> system + ":" + event)
                        .orElse(Event.FUNCTION_PREFIX + event));
        return Stream.concat(
                tracepoints,
                named(HOST.kernel().systemCallPrefix())
                        .flatMap(call -> Stream.of("syscalls:sys_enter_" + call, "syscalls:sys_exit_" + call)));
    }

    private Stream<String> named(String prefix) {
        return functions()
                .map(Symbol::name)
                .filter(name -> name.startsWith(prefix))
                .map(name -> name.substring(prefix.length()));
    }
}
