package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Memory;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.JumpTables.Jump;

/** Finds the call sites of events: the jumps whose key is the one in a {@code struct tracepoint}. */
final class CallSiteFinder {
    private static final String TRACEPOINT_PREFIX = "__tracepoint_";
    private static final String ITERATOR_PREFIX = "__traceiter_";

    private final Kernel kernel;
    private final Memory memory;
    private final Memory cached;
    private final Map<Long, Event> byTracepoint = new HashMap<>();
    private final Map<Long, Event> byIterator = new HashMap<>();

    CallSiteFinder(Kernel kernel, Memory memory) {
        this.kernel = kernel;
        this.memory = memory;
        this.cached = new BlockCache(memory);
        for (Symbol symbol : kernel.kallsyms().symbols()) {
            index(symbol, TRACEPOINT_PREFIX, byTracepoint);
            index(symbol, ITERATOR_PREFIX, byIterator);
        }
    }

    private void index(Symbol symbol, String prefix, Map<Long, Event> index) {
        if (symbol.name().startsWith(prefix)) {
            kernel.event(symbol.name().substring(prefix.length()))
                    .filter(event -> event.module().equals(symbol.module()))
                    .ifPresent(event -> index.put(symbol.address(), event));
        }
    }

    List<CallSite> find() {
        List<Jump> jumps = new ArrayList<>(JumpTables.read(kernel, memory));
        jumps.sort(Comparator.comparingLong(Jump::target).thenComparingLong(Jump::label));
        int keyOffset = member("key");
        long initStart = kernel.kallsyms().address("_sinittext").orElse(0);
        long initSize = kernel.kallsyms().address("_einittext").orElse(initStart) - initStart;
        Map<Long, Optional<Event>> byKey = new HashMap<>();
        Map<String, Integer> counts = new HashMap<>();
        List<CallSite> sites = new ArrayList<>();
        for (Jump jump : jumps) {
            // The compiler may merge the tails of two sites, and an address can be only one marker.
            boolean merged = !sites.isEmpty() && sites.getLast().address() == jump.target();
            if (merged || Long.compareUnsigned(jump.label() - initStart, initSize) < 0) {
                continue;
            }
            Optional<Event> event = byKey.computeIfAbsent(jump.key(), key -> eventOf(key - keyOffset));
            Optional<String> function = event.flatMap(_ -> functionAround(jump.label()));
            if (event.isPresent() && function.isPresent()) {
                String id = event.get().id() + "@" + function.get();
                int count = counts.merge(id, 1, Integer::sum);
                String numbered = count == 1 ? id : id + "#" + count;
                sites.add(new CallSite(event.get(), numbered, jump.target(), jump.label(), function.get()));
            }
        }
        // That kind of SRCU came just before events began to use it.
        boolean usesSrcu = kernel.btf().struct("srcu_ctr").isPresent();
        Map<Long, Long> keys = jumps.stream().collect(Collectors.toMap(Jump::label, Jump::key, (first, _) -> first));
        SiteBody body = new SiteBody(cached, keys.keySet());

        return moved(sites, site -> {
            OptionalLong pastHelpers = body.pastHelpers(site.address());
            return pastHelpers.isPresent() || !usesSrcu
                    ? pastHelpers
                    : body.readOf(requireNonNull(keys.get(site.label())) - keyOffset + member("funcs"), site.address());
        });
    }

    /** Sites that the compiler has given one tail stay where they can be told apart. */
    private static List<CallSite> moved(List<CallSite> sites, Function<CallSite, OptionalLong> inScopeOfArguments) {
        Map<Long, List<CallSite>> byAddress = sites.stream()
                .collect(Collectors.groupingBy(
                        site -> inScopeOfArguments.apply(site).orElse(site.address())));
        return byAddress.entrySet().stream()
                .flatMap(entry -> entry.getValue().size() == 1
                        ? Stream.of(entry.getValue().getFirst().at(entry.getKey()))
                        : entry.getValue().stream())
                .sorted(Comparator.comparingLong(CallSite::address))
                .toList();
    }

    List<String> callbacksOf(Event event) {
        int keyOffset = member("key");
        long callbacks = JumpTables.read(kernel, memory).stream()
                .map(jump -> jump.key() - keyOffset)
                .filter(tracepoint -> eventOf(tracepoint).equals(Optional.of(event)))
                .findFirst()
                .map(tracepoint -> pointer(tracepoint, "funcs"))
                .orElse(0L);
        int size = kernel.btf().sizeOf(kernel.btf().struct("tracepoint_func").orElse(0));
        // Each entry starts with its function, and an entry with no function ends the array.
        return LongStream.iterate(callbacks, entry -> entry + size)
                .map(entry -> cached.readValue(entry, Long.BYTES).orElse(0))
                .takeWhile(function -> function != 0)
                .mapToObj(kernel.kallsyms()::describe)
                .toList();
    }

    private Optional<Event> eventOf(long tracepoint) {
        if (!byTracepoint.isEmpty()) {
            return Optional.ofNullable(byTracepoint.get(tracepoint));
        }
        // Static call keys point to iterators too, so the name has to confirm it.
        return Optional.ofNullable(byIterator.get(pointer(tracepoint, "iterator")))
                .filter(event -> {
                    byte[] name = (event.name() + "\0").getBytes(ISO_8859_1);
                    return Arrays.equals(cached.read(pointer(tracepoint, "name"), name.length), name);
                });
    }

    private Optional<String> functionAround(long address) {
        return kernel.kallsyms()
                .containing(address)
                .flatMap(symbol -> kernel.functionTable().preferredAt(symbol.address()))
                .map(Symbol::wholeName);
    }

    private long pointer(long tracepoint, String member) {
        return cached.readValue(tracepoint + member(member), Long.BYTES).orElse(0);
    }

    private int member(String name) {
        return kernel.btf()
                .memberOffset("tracepoint", name)
                .orElseThrow(() -> new Failure(
                        "cannot find the call sites of events: struct tracepoint has no member " + name,
                        "trace the event as a whole"));
    }
}
