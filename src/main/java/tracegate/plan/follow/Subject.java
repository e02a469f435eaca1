package tracegate.plan.follow;

import java.util.List;
import java.util.Optional;
import tracegate.arch.FlowGraph;
import tracegate.arch.FunctionCode;
import tracegate.plan.locate.Location;
import tracegate.plan.locate.Symbols;
import tracegate.result.values.Trail;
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

    /** The line table of the function that starts there. Empty without DWARF. */
    public List<SourceRow> rowsOf(long function) {
        return entryAt(function).place().map(SourcePoint::rowsOfFunction).orElse(List.of());
    }

    /** An instruction of a function by its offset, in a cold part from the start of that part. */
    public Trail.InCode offsetOf(long address, FlowGraph function) {
        return space.functionContaining(address)
                .map(part -> new Trail.InCode(part.name(), address - part.address()))
                .orElseGet(() -> new Trail.InCode(space.describe(function.entry()), address - function.entry()));
    }

    /** Empty unless a function starts there. */
    public Optional<FunctionCode> functionAt(long address) {
        return space.codeAt(address).filter(code -> code.entry() == address);
    }
}
