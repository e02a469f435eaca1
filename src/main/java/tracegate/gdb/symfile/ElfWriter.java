package tracegate.gdb.symfile;

import java.util.ArrayList;
import java.util.List;
import tracegate.arch.Architecture;
import tracegate.target.elf.Elf;
import tracegate.target.elf.Symbol;

/** Writes an executable that has addresses, symbols and debugging sections, but no contents to load. */
final class ElfWriter {
    private static final int ET_EXEC = 2;
    private static final int STB_GLOBAL = 1 << 4;

    private final List<Section> regions = new ArrayList<>();
    private final List<Section> contents = new ArrayList<>();
    private final ByteSink localSymbols = new ByteSink().bytes(new byte[Elf.SYMBOL_SIZE]);
    private final ByteSink globalSymbols = new ByteSink();
    private final ByteSink names = new ByteSink().u8(0);

    private final Architecture architecture;

    ElfWriter(Architecture architecture) {
        this.architecture = architecture;
    }

    private record Section(int name, int type, long flags, long address, long size, ByteSink content) {}

    /**
     * Adds a range of memory as a section and a segment, in the order of the calls. With a frame selected, GDB reads
     * code from the live target, and shows data that was not collected as unavailable.
     */
    void addRegion(String name, long address, long size, boolean code, List<Symbol> symbols) {
        long flags = Elf.SHF_ALLOC | (code ? Elf.SHF_EXECINSTR : Elf.SHF_WRITE);
        regions.add(new Section(name(name), Elf.SHT_NOBITS, flags, address, size, new ByteSink()));
        for (Symbol symbol : symbols) {
            ByteSink table = symbol.isGlobal() ? globalSymbols : localSymbols;
            table.u32(name(symbol.name()));
            table.u8((symbol.isGlobal() ? STB_GLOBAL : 0) | (code ? Elf.STT_FUNC : Elf.STT_OBJECT))
                    .u8(0);
            table.u16(regions.size()).u64(symbol.address()).u64(symbol.size());
        }
    }

    void addContent(String name, ByteSink content) {
        contents.add(new Section(name(name), Elf.SHT_PROGBITS, 0, 0, content.size(), content));
    }

    private int name(String name) {
        int offset = names.size();
        names.string(name);
        return offset;
    }

    byte[] finish() {
        ByteSink symbols = new ByteSink().bytes(localSymbols).bytes(globalSymbols);
        List<Section> sections = new ArrayList<>(regions);
        sections.addAll(contents);
        sections.add(new Section(name(".symtab"), Elf.SHT_SYMTAB, 0, 0, symbols.size(), symbols));
        // One string table, the last section, names both symbols and sections.
        sections.add(new Section(name(".strtab"), Elf.SHT_STRTAB, 0, 0, names.size(), names));

        ByteSink out = new ByteSink();
        writeHeader(out, sections.size());
        regions.forEach(region -> writeSegment(out, region));
        out.bytes(new byte[Elf.SECTION_HEADER_SIZE]);
        long offset = out.size() + (long) sections.size() * Elf.SECTION_HEADER_SIZE;
        for (Section section : sections) {
            writeSectionHeader(out, section, offset, sections.size());
            offset += Math.ceilDiv(section.content().size(), Long.BYTES) * (long) Long.BYTES;
        }
        sections.forEach(section -> out.bytes(section.content()).align(Long.BYTES));
        return out.toArray();
    }

    private void writeHeader(ByteSink out, int lastSection) {
        long sectionHeaders = Elf.HEADER_SIZE + (long) regions.size() * Elf.SEGMENT_HEADER_SIZE;
        out.u32(Elf.MAGIC)
                .u8(Elf.CLASS_64)
                .u8(Elf.LITTLE_ENDIAN)
                .u8(Elf.VERSION)
                .align(16);
        out.u16(ET_EXEC).u16(architecture.elfMachine()).u32(Elf.VERSION);
        out.u64(0).u64(Elf.HEADER_SIZE).u64(sectionHeaders).u32(0);
        out.u16(Elf.HEADER_SIZE).u16(Elf.SEGMENT_HEADER_SIZE).u16(regions.size());
        out.u16(Elf.SECTION_HEADER_SIZE).u16(lastSection + 1).u16(lastSection);
    }

    private static void writeSegment(ByteSink out, Section region) {
        boolean code = (region.flags() & Elf.SHF_EXECINSTR) != 0;
        out.u32(Elf.PT_LOAD).u32(Elf.PF_R | (code ? Elf.PF_X : Elf.PF_W));
        out.u64(0).u64(region.address()).u64(region.address());
        out.u64(0).u64(region.size()).u64(1);
    }

    private void writeSectionHeader(ByteSink out, Section section, long offset, int stringTable) {
        out.u32(section.name()).u32(section.type()).u64(section.flags());
        out.u64(section.address()).u64(offset).u64(section.size());
        if (section.type() == Elf.SHT_SYMTAB) {
            out.u32(stringTable)
                    .u32(localSymbols.size() / Elf.SYMBOL_SIZE)
                    .u64(Long.BYTES)
                    .u64(Elf.SYMBOL_SIZE);
        } else {
            out.u32(0).u32(0).u64(1).u64(0);
        }
    }
}
