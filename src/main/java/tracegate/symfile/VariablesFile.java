package tracegate.symfile;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A symbol file with nothing but global variables, each a scalar or a pointer to a string. */
public final class VariablesFile {
    /** A base type's DW_ATE code, or none for a pointer. */
    public enum Kind {
        BOOL(0x02),
        REAL(0x04),
        SIGNED(0x05),
        UNSIGNED(0x07),
        POINTER(0),
        STRING(0);

        private final int encoding;

        Kind(int encoding) {
            this.encoding = encoding;
        }
    }

    public record Variable(String name, Kind kind, int size, long address) {}

    private static final int DW_ATE_SIGNED_CHAR = 0x06;

    private VariablesFile() {}

    /** The variables lie in the {@code size} bytes at {@code start}. */
    public static byte[] of(List<Variable> variables, long start, long size) {
        DebugInfo info = new DebugInfo();
        info.beginUnit("values");
        for (Variable variable : variables) {
            DebugInfo.Label type = writeType(info, variable);
            byte[] location = new DwarfLocation.InMemory(variable.address()).expression();
            info.entry(Die.GLOBAL, type)
                    .string(variable.name())
                    .u8(1)
                    .uleb(location.length)
                    .bytes(location);
        }
        info.endUnit();
        ElfWriter elf = new ElfWriter();
        elf.addRegion(".data", start, size, false, List.of());
        info.addTo(elf);
        return elf.finish();
    }

    private static DebugInfo.Label writeType(DebugInfo info, Variable variable) {
        return switch (variable.kind()) {
            case POINTER -> writePointer(info, null);
            case STRING -> writePointer(info, writeBase(info, "char", 1, DW_ATE_SIGNED_CHAR));
            case BOOL, REAL, SIGNED, UNSIGNED ->
                writeBase(info, typeName(variable), variable.size(), variable.kind().encoding);
        };
    }

    private static String typeName(Variable variable) {
        return switch (variable.kind()) {
            case BOOL -> "_Bool";
            case REAL -> "double";
            default ->
                (variable.kind() == Kind.UNSIGNED ? "unsigned " : "")
                        + (variable.size() == Long.BYTES ? "long" : "int");
        };
    }

    private static DebugInfo.Label writeBase(DebugInfo info, String name, int size, int encoding) {
        DebugInfo.Label label = new DebugInfo.Label();
        info.bind(label);
        info.entry(Die.BASE_TYPE).string(name).uleb(size).uleb(encoding);
        return label;
    }

    private static DebugInfo.Label writePointer(DebugInfo info, DebugInfo.@Nullable Label target) {
        DebugInfo.Label label = new DebugInfo.Label();
        info.bind(label);
        info.entry(Die.POINTER, target).uleb(Long.BYTES);
        return label;
    }
}
