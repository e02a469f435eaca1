package tracegate.compiler.lang.process;

import java.util.Optional;
import java.util.stream.Stream;
import tracegate.arch.FarBranch;
import tracegate.arch.FunctionCode;
import tracegate.arch.ResultEvidence;
import tracegate.compiler.lang.check.Returned;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.dwarf.Convention;
import tracegate.platform.support.Lazy;
import tracegate.target.dwarf.DwarfTypes;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.elf.Symbol;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.ProcessDwarf;
import tracegate.target.process.Routine;
import tracegate.target.process.RoutineCode;
import tracegate.target.types.Type;

/** How the function at an address of a program is called, and what it returns. */
final class ProgramFunction implements ResultEvidence.Code {
    private final LoadedFile file;
    private final ProcessDwarf dwarf;
    private final long address;
    private final Optional<SourcePoint> place;
    private final Optional<Symbol> symbol;

    ProgramFunction(LoadedFile file, ProcessDwarf dwarf, long address, Optional<SourcePoint> place) {
        this.file = file;
        this.dwarf = dwarf;
        this.address = address;
        this.place = place;
        // A stripped file's symbols are in its debug file.
        this.symbol = file.functionContaining(address)
                .or(() -> place.flatMap(_ -> dwarf.indexOf(file).innermost(address)));
    }

    Convention convention() {
        if (isGo() || isByGcc()) {
            return Convention.keptIf(symbol.filter(found -> !found.isClone()).isPresent());
        }
        // Callers in other files, and through pointers, know nothing of what the function uses.
        return Convention.byUse(
                isWhole(),
                new Lazy<>(() -> functionAround(address).filter(code -> isCalledDirectly(code.entry())))::get);
    }

    Typed result(DwarfTypes types, boolean isUnoptimised) {
        // The DWARF of Go and of assembly declares no result.
        Optional<Type> declared = place.filter(_ -> !isGo())
                .flatMap(here -> Optional.of(here.resultType(types))
                        .filter(type -> here.isCOrCPlusPlus() || !type.equals(Type.VOID)));
        long entry = symbol.map(Symbol::address).orElse(address);
        boolean isPromised = symbol.isEmpty()
                || isGo()
                || isWhole()
                || (!symbol.get().isClone() && (isUnoptimised || !isCalledDirectly(entry)));
        return isPromised
                ? Returned.of(declared.orElse(Type.LONG))
                : Returned.ifComputed(declared, users -> new ResultEvidence(this).bitsOfResult(entry, users));
    }

    /** gcc renames a function whose signature it changes. LLVM does not, and changes any that other files cannot call. */
    private boolean isWhole() {
        return symbol.filter(found -> !found.isClone() && (found.isGlobal() || isByGcc()))
                .isPresent();
    }

    private boolean isGo() {
        return file.routineAt(address)
                .filter(routine -> routine.kind() == Routine.Kind.GO)
                .isPresent();
    }

    private boolean isByGcc() {
        return place.map(SourcePoint::isByGcc).orElseGet(() -> !file.hasCodeOfLlvm());
    }

    private boolean isCalledDirectly(long entry) {
        return branchesTo(entry).findAny().isPresent();
    }

    @Override
    public Stream<FarBranch> branchesTo(long entry) {
        return Stream.concat(
                file.branchesTo(entry).stream(), file.routineAt(entry).stream().flatMap(file::shortJumpsTo));
    }

    @Override
    public Optional<FunctionCode> functionAround(long inside) {
        return file.routineAt(inside).map(routine -> new RoutineCode(file, routine));
    }

    @Override
    public boolean promisesResult(long entry) {
        Optional<SourcePoint> caller =
                dwarf.of(file).flatMap(described -> described.placeAt(entry)).map(SourcePoint::outermostIfEntry);
        return caller.filter(SourcePoint::hasResult).isPresent()
                && new ProgramFunction(file, dwarf, entry, caller).isWhole();
    }
}
