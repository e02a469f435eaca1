package tracegate.platform.linux;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import tracegate.platform.support.Lazy;

/** The demangler in the C++ runtime, which is loaded at the first call. */
public final class LibStdCxx {
    private static final Lazy<Optional<MemorySegment>> DEMANGLE = new Lazy<>(LibStdCxx::load);

    private LibStdCxx() {}

    private static Optional<MemorySegment> load() {
        return SharedLibraries.load("libstdc++.so.6").flatMap(library -> library.find("__cxa_demangle"));
    }

    /** Empty if the symbol is no mangled name, or the library is not installed. */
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
