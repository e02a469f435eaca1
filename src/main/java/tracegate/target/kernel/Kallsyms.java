package tracegate.target.kernel;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import tracegate.platform.support.Lazy;
import tracegate.target.elf.Symbol;
import tracegate.target.elf.SymbolIndex;

/** The symbols of the kernel and its modules, at their run-time addresses. */
public final class Kallsyms {
    private final List<Symbol> symbols;
    private final SymbolIndex index;
    private final Lazy<Map<String, Symbol>> byName = new Lazy<>(this::indexNames);

    private Kallsyms(List<Symbol> symbols) {
        this.symbols = symbols;
        this.index = new SymbolIndex(symbols);
    }

    /** Parses the contents of /proc/kallsyms. */
    public static Kallsyms parse(byte[] text) {
        return new Kallsyms(KallsymsParser.parse(text));
    }

    /** In order of address. */
    public List<Symbol> symbols() {
        return symbols;
    }

    /** Of several symbols with that name, this gives the kernel's own rather than a module's, and among those the lowest address. */
    public OptionalLong address(String name) {
        Symbol symbol = byName.get().get(name);
        return symbol == null ? OptionalLong.empty() : OptionalLong.of(symbol.address());
    }

    /** In order of address. */
    public List<Symbol> named(String name) {
        return symbols.stream().filter(symbol -> symbol.name().equals(name)).toList();
    }

    private Map<String, Symbol> indexNames() {
        Map<String, Symbol> first = HashMap.newHashMap(symbols.size());
        for (Symbol symbol : symbols) {
            Symbol earlier = first.putIfAbsent(symbol.name(), symbol);
            if (earlier != null
                    && !earlier.module().isEmpty()
                    && symbol.module().isEmpty()) {
                first.put(symbol.name(), symbol);
            }
        }
        return first;
    }

    public Optional<Symbol> containing(long address) {
        return index.nearest(address).stream()
                .filter(symbol -> symbol.contains(address))
                .findFirst();
    }

    /** The names of one address, in the order of /proc/kallsyms, which puts the best name first. */
    List<Symbol> startingAt(long address) {
        return index.nearest(address).stream()
                .filter(symbol -> symbol.address() == address)
                .toList();
    }

    /** Such as "ext4_read_folio+0x12 [ext4]", or the bare address where there is no symbol. */
    public String describe(long address) {
        return containing(address)
                .map(symbol -> symbol.describe(address))
                .orElseGet(() -> "0x" + Long.toHexString(address));
    }
}
