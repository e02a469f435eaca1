package tracegate.gdb.symfile;

import java.util.Collection;
import java.util.List;
import tracegate.compiler.lang.abi.DwarfLocation;
import tracegate.gdb.symfile.DebugInfo.Label;
import tracegate.gdb.symfile.TypeUnits.Use;
import tracegate.target.btf.Btf;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.btf.BtfType.Prototype;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.Argument;

/** Writes the compilation units of functions and variables, small enough for GDB to expand one without delay. */
final class SymbolUnits {
    private static final int FUNCTIONS_PER_UNIT = 128;

    private final DebugInfo info;
    private final TypeUnits types;

    SymbolUnits(DebugInfo info, TypeUnits types) {
        this.info = info;
        this.types = types;
    }

    /** The functions are in order of address, with no others' code between them. */
    void writeFunctions(List<Subprogram> functions) {
        for (int start = 0; start < functions.size(); start += FUNCTIONS_PER_UNIT) {
            writeUnit(functions.subList(start, Math.min(start + FUNCTIONS_PER_UNIT, functions.size())));
        }
    }

    private void writeUnit(List<Subprogram> functions) {
        Symbol first = functions.getFirst().symbol();
        Symbol last = functions.getLast().symbol();
        info.beginCodeUnit(first.module(), first.address(), last.address() + last.size() - first.address());
        Label unknownType = writeUnknownType();
        boolean hasLocationList = false;
        for (Subprogram function : functions) {
            if (function.parameters().isPresent()) {
                write(function.symbol(), function.parameters().get());
                hasLocationList |= !function.parameters().get().locations().isEmpty();
            } else {
                describe(info.entry(DieShape.UNPROTOTYPED_FUNCTION, unknownType), function.symbol());
            }
        }
        if (!hasLocationList) {
            // See DebugInfo.PRODUCER for why every unit needs a location list.
            int nowhere = info.locationOnlyAt(first.address(), new DwarfLocation.Unknown());
            info.entry(DieShape.LISTED_VARIABLE, unknownType)
                    .string("__tracegate_unit")
                    .u32(nowhere);
        }
        types.endUnit();
    }

    private void write(Symbol symbol, Subprogram.Parameters parameters) {
        Btf btf = parameters.btf();
        Prototype prototype = parameters.prototype();
        describe(info.entry(DieShape.FUNCTION, types.reference(btf, prototype.returnType(), Use.VALUE)), symbol);
        for (int i = 0; i < parameters.locations().size(); i++) {
            Parameter parameter = prototype.parameters().get(i);
            info.entry(DieShape.PARAMETER, types.reference(btf, parameter.type(), Use.VALUE))
                    .string(Argument.nameOf(parameter, i))
                    .u32(info.locationOnlyAt(
                            symbol.address(), parameters.locations().get(i)));
        }
        if (prototype.variadic()) {
            info.entry(DieShape.ELLIPSIS);
        }
        info.endChildren();
    }

    private Label writeUnknownType() {
        Label type = new Label();
        info.bind(type);
        info.entry(DieShape.UNSPECIFIED_TYPE).string("<unknown type>");
        return type;
    }

    private static void describe(ByteSink entry, Symbol symbol) {
        entry.string(symbol.name())
                .u8(symbol.isGlobal() ? 1 : 0)
                .u64(symbol.address())
                .uleb(symbol.size());
    }

    void writeVariable(String module, String name, Btf btf, int type, long address) {
        info.beginUnit(module);
        info.global(name, types.reference(btf, type, Use.VALUE), address);
        types.endUnit();
    }

    /** Globals that GDB finds at once, and reports as optimized out. */
    void writePlaceholders(Collection<String> names) {
        info.beginUnit("");
        Label unknownType = writeUnknownType();
        names.forEach(name ->
                info.entry(DieShape.GLOBAL, unknownType).string(name).u8(1).uleb(0));
        types.endUnit();
    }
}
