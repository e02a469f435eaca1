package tracegate.target.elf;

import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Symbols in order of address. They may overlap, and several may start at one address. */
final class AddressIndex {
    private final List<Symbol> symbols;
    /** Positions in {@link #symbols}, in order of address. */
    private final int[] order;
    /** For each place in {@link #order}, the furthest that any symbol up to there reaches. */
    private final long[] reach;

    AddressIndex(List<Symbol> symbols) {
        this.symbols = symbols;
        this.order = IntStream.range(0, symbols.size())
                .boxed()
                .sorted(Comparator.comparingLong(i -> symbols.get(i).address()))
                .mapToInt(Integer::intValue)
                .toArray();
        this.reach =
                IntStream.of(order).mapToLong(i -> lastByteOf(symbols.get(i))).toArray();
        for (int at = 1; at < reach.length; at++) {
            reach[at] = Math.max(reach[at], reach[at - 1]);
        }
    }

    /** In the order in which they were given. A symbol with no size covers its own address. */
    Stream<Symbol> covering(long address) {
        return IntStream.iterate(lastStartingBy(address), at -> at >= 0 && reach[at] >= address, at -> at - 1)
                .map(at -> order[at])
                .sorted()
                .mapToObj(symbols::get)
                .filter(symbol -> lastByteOf(symbol) >= address);
    }

    private int lastStartingBy(long address) {
        int low = 0;
        for (int high = order.length; low < high; ) {
            int middle = (low + high) >>> 1;
            if (symbols.get(order[middle]).address() <= address) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low - 1;
    }

    private static long lastByteOf(Symbol symbol) {
        return symbol.address() + Math.max(1, symbol.size()) - 1;
    }
}
