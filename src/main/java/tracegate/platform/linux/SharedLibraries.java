package tracegate.platform.linux;

import java.lang.foreign.Arena;
import java.lang.foreign.SymbolLookup;
import java.util.Optional;

/** Loads the C libraries that a machine may lack. */
final class SharedLibraries {
    private SharedLibraries() {}

    /** Empty if the library is not installed. A library stays loaded. */
    @SuppressWarnings("restricted")
    static Optional<SymbolLookup> load(String name) {
        try {
            return Optional.of(SymbolLookup.libraryLookup(name, Arena.global()));
        } catch (IllegalArgumentException _) {
            return Optional.empty();
        }
    }
}
