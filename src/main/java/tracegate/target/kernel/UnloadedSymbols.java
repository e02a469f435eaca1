package tracegate.target.kernel;

import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import tracegate.target.elf.Symbol;

/** The symbols of the modules that were unloaded during a run, for the hits that came before. Safe for use by several threads. */
public final class UnloadedSymbols {
    private final Set<Symbol> symbols = ConcurrentHashMap.newKeySet();

    /** Keeps the symbols of each module that {@code earlier} had, and that has been unloaded since. */
    public void takeFrom(Kernel earlier) {
        Set<String> unloaded = earlier.unloadedModules();
        earlier.kallsyms().symbols().stream()
                .filter(symbol -> unloaded.contains(symbol.module()))
                .forEach(symbols::add);
    }

    /** What the address was called in those modules, such as "dummy_xmit+0x4 [dummy]". */
    public List<String> namesOf(long address) {
        return symbols.stream()
                .filter(symbol -> symbol.contains(address))
                .map(symbol -> symbol.describe(address))
                .distinct()
                .sorted()
                .toList();
    }
}
