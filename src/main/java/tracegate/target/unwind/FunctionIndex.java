package tracegate.target.unwind;

import java.util.Comparator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;
import tracegate.target.elf.Symbol;

/** A file's functions by address, each under the name that a programmer is most likely to know. */
final class FunctionIndex {
    private static final BinaryOperator<Symbol> BETTER =
            BinaryOperator.minBy(Comparator.comparing((Symbol symbol) -> symbol.size() == 0)
                    .thenComparing(symbol -> !symbol.isGlobal())
                    .thenComparing(symbol -> symbol.name().startsWith("_"))
                    .thenComparingInt(symbol -> symbol.name().length())
                    .thenComparing(Symbol::name));

    private final NavigableMap<Long, Symbol> functions = new TreeMap<>();

    FunctionIndex(Stream<Symbol> symbols) {
        symbols.forEach(symbol -> functions.merge(symbol.address(), symbol, BETTER));
    }

    /** Assembly code may state no size. Such a function counts if it starts at {@code earliest} or later. */
    Optional<Symbol> at(long address, long earliest) {
        return Optional.ofNullable(functions.floorEntry(address))
                .map(Map.Entry::getValue)
                .filter(function -> function.size() == 0 ? function.address() >= earliest : function.contains(address));
    }
}
