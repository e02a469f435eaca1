package tracegate.target.elf;

import static java.util.stream.Collectors.groupingBy;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.platform.support.Lazy;

/** Symbols by address and by name. They may overlap. Those that start at one address stay in the order in which they were given. */
public final class SymbolIndex {
    private final List<Symbol> sorted;
    private final Lazy<Map<String, List<Symbol>>> byName;

    /** For each position, the last byte that any symbol up to that position has. */
    private final Lazy<long[]> reach = new Lazy<>(this::findReach);

    /** The symbols are in order of address already. */
    public SymbolIndex(List<Symbol> sorted) {
        this.sorted = sorted;
        this.byName = new Lazy<>(() -> sorted.stream().collect(groupingBy(Symbol::name)));
    }

    public static SymbolIndex of(Stream<Symbol> symbols) {
        return new SymbolIndex(
                symbols.sorted((first, second) -> Long.compareUnsigned(first.address(), second.address()))
                        .toList());
    }

    /** In order of address. */
    public List<Symbol> all() {
        return sorted;
    }

    public Stream<Symbol> named(String name) {
        return byName.get().getOrDefault(name, List.of()).stream();
    }

    /** The symbols that start at the address or, if none does, at the nearest address below it. */
    public List<Symbol> nearest(long address) {
        int end = countUpTo(address);
        int start = end;
        while (start > 0
                && sorted.get(start - 1).address() == sorted.get(end - 1).address()) {
            start--;
        }
        return sorted.subList(start, end);
    }

    /** Outermost first. A symbol with no size covers its own address. */
    public Stream<Symbol> covering(long address) {
        int end = countUpTo(address);
        int start = end;
        while (start > 0 && Long.compareUnsigned(reach.get()[start - 1], address) >= 0) {
            start--;
        }
        return sorted.subList(start, end).stream()
                .filter(symbol -> Long.compareUnsigned(lastByteOf(symbol), address) >= 0);
    }

    /** Of the symbols that have the address, the largest of those that start last. */
    public Optional<Symbol> innermost(long address) {
        return covering(address)
                .filter(symbol -> symbol.size() > 0)
                .max(Comparator.comparingLong(Symbol::address).thenComparingLong(Symbol::size));
    }

    private int countUpTo(long address) {
        int low = 0;
        for (int high = sorted.size(); low < high; ) {
            int middle = (low + high) >>> 1;
            if (Long.compareUnsigned(sorted.get(middle).address(), address) <= 0) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    private long[] findReach() {
        long[] last = sorted.stream().mapToLong(SymbolIndex::lastByteOf).toArray();
        for (int at = 1; at < last.length; at++) {
            last[at] = Long.compareUnsigned(last[at], last[at - 1]) > 0 ? last[at] : last[at - 1];
        }
        return last;
    }

    private static long lastByteOf(Symbol symbol) {
        return symbol.address() + Math.max(1, symbol.size()) - 1;
    }
}
