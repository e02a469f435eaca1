package tracegate.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import tracegate.elf.Symbol;
import tracegate.layout.Memory;

/**
 * Finds the code that an event shares with the others of its class. Each event has a {@code bpf_raw_event_map}, which
 * points to its tracepoint and to {@code __bpf_trace_<class>}.
 */
record EventClasses(Kernel kernel, Memory memory) {
    private static final String MAP = "bpf_raw_event_map";
    private static final String FOR_BPF = "__bpf_trace_";
    private static final String FOR_PERF = "perf_trace_";

    /** The address of {@code perf_trace_<class>}, unless there is any doubt which function that is. */
    OptionalLong fillerOf(Event event) {
        byte[] name = (event.name() + "\0").getBytes(ISO_8859_1);
        OwnTables tables = new OwnTables(kernel, memory);
        int tracepoint = tables.member(MAP, "tp");
        int ownName = tables.member("tracepoint", "name");
        List<String> classes = tables.entries(
                        MAP, event.module(), "_bpf_raw_tp", "bpf_raw_events", "num_bpf_raw_events")
                .filter(map -> Arrays.equals(
                        memory.read(tables.pointerAt(tables.pointerAt(map + tracepoint) + ownName), name.length), name))
                .mapToObj(map -> kernel.kallsyms().startingAt(tables.pointerAt(map + tables.member(MAP, "bpf_func"))))
                .flatMap(List::stream)
                .map(Symbol::name)
                .toList();
        if (classes.size() != 1 || !classes.getFirst().startsWith(FOR_BPF)) {
            return OptionalLong.empty();
        }
        List<Symbol> fillers = kernel.kallsyms().named(classes.getFirst().replace(FOR_BPF, FOR_PERF)).stream()
                .filter(symbol -> symbol.module().equals(event.module()))
                .toList();
        return fillers.size() == 1 ? OptionalLong.of(fillers.getFirst().address()) : OptionalLong.empty();
    }
}
