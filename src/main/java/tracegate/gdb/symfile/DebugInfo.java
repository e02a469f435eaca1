package tracegate.gdb.symfile;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.lang.abi.DwarfLocation;

/** The DWARF 4 sections under construction: compilation units, references between entries, and location lists. */
final class DebugInfo {
    /**
     * GDB leaves {@code trace FUNCTION} at the entry, where the parameters are, only in a unit that has a location
     * list and whose producer reads as GCC 4.5 or later. Otherwise it steps over what looks like a prologue.
     */
    private static final String PRODUCER = "GNU C11 4.5 compatible, written by Tracegate";

    private static final int VERSION = 4;
    private static final int ADDRESS_SIZE = 8;
    private static final int DW_LANG_C99 = 0x0c;

    private final ByteSink info = new ByteSink();
    private final ByteSink locations = new ByteSink();
    private final List<Reference> references = new ArrayList<>();
    private int unitStart;
    private long unitAddress;

    /** An entry that can be referred to before it is written. */
    static final class Label {
        private int offset = -1;
    }

    private record Reference(int at, Label target) {}

    void beginUnit(String module) {
        beginUnit(DieShape.UNIT, module);
    }

    void beginCodeUnit(String module, long address, long size) {
        beginUnit(DieShape.CODE_UNIT, module);
        info.u64(address).uleb(size);
        unitAddress = address;
    }

    private void beginUnit(DieShape shape, String module) {
        unitStart = info.size();
        info.u32(0).u16(VERSION).u32(0).u8(ADDRESS_SIZE);
        entry(shape).u32(0).uleb(DW_LANG_C99).string(module.isEmpty() ? "vmlinux.btf" : module + ".btf");
    }

    void endUnit() {
        endChildren();
        info.patch32(unitStart, info.size() - unitStart - Integer.BYTES);
    }

    /** Makes the label stand for the next entry. */
    void bind(Label label) {
        label.offset = info.size();
    }

    /** Starts an entry; the caller writes the attributes that its shape lists. */
    ByteSink entry(DieShape shape) {
        return entry(shape, null);
    }

    /** Starts an entry that has a type, null being void. */
    ByteSink entry(DieShape shape, @Nullable Label type) {
        info.uleb(shape.abbreviation(type != null));
        if (type != null) {
            references.add(new Reference(info.size(), type));
            info.u32(0);
        }
        return info;
    }

    /** Writes a global variable that is at this address. */
    void global(String name, @Nullable Label type, long address) {
        byte[] location = LocationExpressions.of(new DwarfLocation.InMemory(address));
        entry(DieShape.GLOBAL, type).string(name).u8(1).uleb(location.length).bytes(location);
    }

    void endChildren() {
        info.u8(0);
    }

    /** The offset of a new list by which the location holds at that address of the current unit and nowhere else. */
    int locationOnlyAt(long address, DwarfLocation location) {
        int offset = locations.size();
        byte[] expression = LocationExpressions.of(location);
        if (expression.length > 0) {
            long start = address - unitAddress;
            locations.u64(start).u64(start + 1).u16(expression.length).bytes(expression);
        }
        locations.u64(0).u64(0);
        return offset;
    }

    void addTo(ElfWriter elf) {
        for (Reference reference : references) {
            if (reference.target().offset < 0) {
                throw new IllegalStateException("the entry at " + reference.at() + " refers to one never written");
            }
            info.patch32(reference.at(), reference.target().offset);
        }
        elf.addContent(".debug_info", info);
        elf.addContent(".debug_abbrev", DieShape.abbreviations());
        elf.addContent(".debug_loc", locations);
        elf.addContent(".debug_str", new ByteSink().string(PRODUCER));
    }
}
