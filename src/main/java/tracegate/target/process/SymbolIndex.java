package tracegate.target.process;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toMap;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import tracegate.platform.support.Lazy;
import tracegate.target.elf.Symbol;

/** A file's functions and variables, by name and by address. */
public final class SymbolIndex {
    private final List<Symbol> all;
    private final Lazy<Map<String, List<Symbol>>> byName;
    private final Lazy<NavigableMap<Long, Symbol>> byAddress;
    private final long largest;

    SymbolIndex(List<Symbol> all) {
        this.all = all;
        this.byName = new Lazy<>(() -> all.stream().collect(groupingBy(Symbol::name)));
        this.byAddress = new Lazy<>(() -> all.stream()
                .filter(symbol -> symbol.size() > 0)
                .collect(toMap(
                        Symbol::address,
                        symbol -> symbol,
                        (first, later) -> later.size() > first.size() ? later : first,
                        TreeMap::new)));
        this.largest = all.stream().mapToLong(Symbol::size).max().orElse(0);
    }

    public Stream<Symbol> all() {
        return all.stream();
    }

    public Stream<Symbol> named(String name) {
        return byName.get().getOrDefault(name, List.of()).stream();
    }

    /** The innermost. */
    public Optional<Symbol> containing(long address) {
        return byAddress.get().headMap(address, true).descendingMap().values().stream()
                .takeWhile(symbol -> Long.compareUnsigned(address - symbol.address(), largest) < 0)
                .filter(symbol -> symbol.contains(address))
                .findFirst();
    }
}
