package tracegate.target.elf;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.platform.support.ByteCursor;
import tracegate.target.elf.ElfFile.Relocation;
import tracegate.target.elf.ElfFile.Section;

/** Reads a file's symbol tables, and the relocations that refer to them. */
record SymbolTables(ElfFile file, List<Section> sections) {
    Stream<SymbolEntry> defined() {
        return tables().flatMap(this::symbolsIn).filter(SymbolEntry::isDefined);
    }

    /** The symbols that the loader sees, defined or not. */
    Stream<SymbolEntry> dynamic() {
        return tables().filter(table -> table.type() == Elf.SHT_DYNSYM).flatMap(this::symbolsIn);
    }

    Stream<Relocation> relocationsIn(Section table) {
        List<SymbolEntry> symbols = tables().filter(candidate -> sections.indexOf(candidate) == table.link())
                .flatMap(this::symbolsIn)
                .toList();
        ByteCursor in = file.cursor(table);
        List<Relocation> relocations = new ArrayList<>();
        while (in.remaining() >= Elf.RELOCATION_SIZE) {
            long address = in.s64();
            int type = in.s32();
            long symbol = in.u32();
            relocations.add(new Relocation(
                    address,
                    type,
                    symbol < symbols.size() ? symbols.get((int) symbol).name() : "",
                    in.s64()));
        }
        return relocations.stream();
    }

    private Stream<Section> tables() {
        return sections.stream()
                .filter(table -> table.type() == Elf.SHT_SYMTAB || table.type() == Elf.SHT_DYNSYM)
                .filter(table -> table.link() >= 0 && table.link() < sections.size());
    }

    private Stream<SymbolEntry> symbolsIn(Section table) {
        ByteBuffer symbols = file.contents(table);
        ByteBuffer names = file.contents(sections.get(table.link()));
        return IntStream.range(0, symbols.limit() / Elf.SYMBOL_SIZE)
                .mapToObj(i -> new SymbolEntry(file, symbols, i * Elf.SYMBOL_SIZE, names));
    }
}
