package tracegate.follow;

import java.util.Optional;
import tracegate.dwarf.Place;
import tracegate.dwarf.SourceRow;
import tracegate.locate.Location;
import tracegate.locate.Symbols;
import tracegate.probe.KernelSpace;
import tracegate.probe.LiveSpace;
import tracegate.x86.FunctionCode;

/** The code in which calls are followed. */
public record Subject(LiveSpace space, Symbols symbols, SourceFiles sources) {
    String textOf(SourceRow row) {
        return sources.textOf(row, isKernel());
    }

    boolean isKernel() {
        return space instanceof KernelSpace;
    }

    Location entryAt(long address) {
        Location location = symbols.at(address);
        return new Location(address, location.place().map(Place::outermostIfEntry));
    }

    /** Empty unless a function starts there. */
    Optional<FunctionCode> functionAt(long address) {
        return space.codeAt(address).filter(code -> code.entry() == address);
    }
}
