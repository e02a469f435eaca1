package tracegate.linux;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.util.Optional;
import tracegate.support.Lazy;

/** The demangler in the C++ runtime, which is loaded at the first call. */
@SuppressWarnings("restricted")
public final class LibStdCxx {
    private static final Lazy<Optional<MemorySegment>> DEMANGLE = new Lazy<>(LibStdCxx::load);

    private LibStdCxx() {}

    private static Optional<MemorySegment> load() {
        try {
            return SymbolLookup.libraryLookup("libstdc++.so.6", Arena.global()).find("__cxa_demangle");
        } catch (IllegalArgumentException _) {
            return Optional.empty();
        }
    }

    /** Empty if it is no mangled name, or the library is not installed. */
    public static Optional<String> demangle(String symbol) {
        return DEMANGLE.get().flatMap(function -> {
            try (Arena call = Arena.ofConfined()) {
                long text = Libc.call(function, call.allocateFrom(symbol).address());
                if (text == 0) {
                    return Optional.empty();
                }
                String name = LibDw.MEMORY.getString(text);
                Libc.call(Libc.function("free"), text);
                return Optional.of(name);
            }
        });
    }
}
