package tracegate.plan.follow;

import java.util.Optional;
import tracegate.arch.FunctionCode;
import tracegate.plan.locate.Location;
import tracegate.plan.locate.Symbols;
import tracegate.platform.support.Failure;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.dwarf.SourceRow;
import tracegate.target.space.CodeSpace;
import tracegate.target.space.KernelSpace;

/** The code in which calls are followed. */
public record Subject(CodeSpace space, Symbols symbols, SourceFiles sources) {
    String textOf(SourceRow row) {
        return sources.textOf(row, isKernel());
    }

    public boolean isKernel() {
        return space instanceof KernelSpace;
    }

    public Location entryAt(long address) {
        Location location = symbols.at(address);
        return new Location(address, location.place().map(SourcePoint::outermostIfEntry));
    }

    public boolean takesProbes(long function) {
        try {
            space.requireSafeMatch(function);
            return true;
        } catch (Failure _) {
            return false;
        }
    }

    /** Empty unless a function starts there. */
    public Optional<FunctionCode> functionAt(long address) {
        return space.codeAt(address).filter(code -> code.entry() == address);
    }
}
