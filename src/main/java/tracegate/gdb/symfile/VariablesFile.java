package tracegate.gdb.symfile;

import java.util.List;
import org.jspecify.annotations.Nullable;
import tracegate.arch.Architecture;

/** A symbol file with nothing but global variables, each a scalar or a pointer to a string. */
public final class VariablesFile {
    public enum Kind {
        BOOL,
        REAL,
        SIGNED,
        UNSIGNED,
        POINTER,
        STRING
    }

    public record Variable(String name, Kind kind, int size, long address) {}

    private VariablesFile() {}

    /** The variables lie in the {@code size} bytes at {@code start}. */
    public static byte[] of(Architecture architecture, List<Variable> variables, long start, long size) {
        DebugInfo info = new DebugInfo();
        info.beginUnit("values");
        for (Variable variable : variables) {
            info.global(variable.name(), writeType(info, variable), variable.address());
        }
        info.endUnit();
        ElfWriter elf = new ElfWriter(architecture);
        elf.addRegion(".data", start, size, false, List.of());
        info.addTo(elf);
        return elf.finish();
    }

    private static DebugInfo.Label writeType(DebugInfo info, Variable variable) {
        int size = variable.size();
        String integer = size == Long.BYTES ? "long" : "int";
        return switch (variable.kind()) {
            case BOOL -> writeBase(info, "_Bool", size, TypeEntries.DW_ATE_BOOLEAN);
            case REAL -> writeBase(info, "double", size, TypeEntries.DW_ATE_FLOAT);
            case SIGNED -> writeBase(info, integer, size, TypeEntries.DW_ATE_SIGNED);
            case UNSIGNED -> writeBase(info, "unsigned " + integer, size, TypeEntries.DW_ATE_UNSIGNED);
            case POINTER -> writePointer(info, null);
            case STRING -> writePointer(info, writeBase(info, "char", 1, TypeEntries.DW_ATE_SIGNED_CHAR));
        };
    }

    private static DebugInfo.Label writeBase(DebugInfo info, String name, int size, int encoding) {
        DebugInfo.Label label = new DebugInfo.Label();
        info.bind(label);
        info.entry(DieShape.BASE_TYPE).string(name).uleb(size).uleb(encoding);
        return label;
    }

    private static DebugInfo.Label writePointer(DebugInfo info, DebugInfo.@Nullable Label target) {
        DebugInfo.Label label = new DebugInfo.Label();
        info.bind(label);
        info.entry(DieShape.POINTER, target).uleb(Long.BYTES);
        return label;
    }
}
