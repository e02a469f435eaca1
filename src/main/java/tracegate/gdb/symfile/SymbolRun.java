package tracegate.gdb.symfile;

import java.util.ArrayList;
import java.util.List;
import tracegate.target.elf.Symbol;

/** A run of symbols that are all code, or all data, of one module. */
record SymbolRun(boolean code, List<Symbol> symbols) {
    /** Divides symbols in order of address into regions that do not overlap. */
    static List<SymbolRun> split(List<Symbol> symbols) {
        List<SymbolRun> regions = new ArrayList<>();
        int start = 0;
        boolean inCode = false;
        for (int at = 0; at < symbols.size(); ) {
            // Marks such as __init_begin count as data, yet share an address with code.
            int next = at;
            boolean code = false;
            for (;
                    next < symbols.size()
                            && symbols.get(next).address() == symbols.get(at).address();
                    next++) {
                code |= symbols.get(next).isText() && symbols.get(next).size() > 0;
            }
            if (at > start
                    && (code != inCode
                            || !symbols.get(at)
                                    .module()
                                    .equals(symbols.get(start).module()))) {
                regions.add(new SymbolRun(inCode, symbols.subList(start, at)));
                start = at;
            }
            inCode = code;
            at = next;
        }
        if (start < symbols.size()) {
            regions.add(new SymbolRun(inCode, symbols.subList(start, symbols.size())));
        }
        return regions;
    }

    String module() {
        return symbols.getFirst().module();
    }

    long address() {
        return symbols.getFirst().address();
    }

    long size() {
        long size = 0;
        for (Symbol symbol : symbols) {
            size = Math.max(size, symbol.address() + symbol.size() - address());
        }
        return size;
    }
}
