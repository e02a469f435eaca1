package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.groupingBy;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;

/**
 * Finds the code that an event shares with the others of its class. Each event has a {@code bpf_raw_event_map}, which
 * points to its tracepoint and to {@code __bpf_trace_<class>}.
 */
record EventClasses(Kernel kernel, Memory memory) {
    private static final String MAP = "bpf_raw_event_map";
    private static final String FOR_BPF = "__bpf_trace_";
    private static final String FOR_PERF = "perf_trace_";
    private static final int MAX_NAME = 128;

    /** The address of {@code perf_trace_<class>} by each event's name, unless there is any doubt which function that is. */
    Map<String, Long> fillersIn(String module) {
        Map<String, List<Symbol>> byName = kernel.kallsyms().symbols().stream()
                .filter(symbol ->
                        symbol.name().startsWith(FOR_PERF) && symbol.module().equals(module))
                .collect(groupingBy(Symbol::name));
        OwnTables tables = new OwnTables(kernel, memory);
        int tracepoint = tables.member(MAP, "tp");
        int function = tables.member(MAP, "bpf_func");
        int name = tables.member("tracepoint", "name");
        Map<String, Long> fillers = new HashMap<>();
        tables.entries(MAP, module, "_bpf_raw_tp", "bpf_raw_events", "num_bpf_raw_events")
                .forEach(map -> {
                    List<Symbol> found = kernel.kallsyms().startingAt(tables.pointerAt(map + function)).stream()
                            .filter(symbol -> symbol.name().startsWith(FOR_BPF))
                            .flatMap(symbol ->
                                    byName.getOrDefault(symbol.name().replace(FOR_BPF, FOR_PERF), List.of()).stream())
                            .toList();
                    if (found.size() == 1) {
                        fillers.put(
                                stringAt(tables.pointerAt(tables.pointerAt(map + tracepoint) + name)),
                                found.getFirst().address());
                    }
                });
        return fillers;
    }

    private String stringAt(long address) {
        String text = new String(memory.read(address, MAX_NAME), ISO_8859_1);
        return text.substring(0, Math.max(0, text.indexOf('\0')));
    }
}
