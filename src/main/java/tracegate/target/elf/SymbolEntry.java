package tracegate.target.elf;

import java.nio.ByteBuffer;

/** An Elf64_Sym, read in place. */
record SymbolEntry(ElfFile file, ByteBuffer table, int at, ByteBuffer names) {
    private int nameOffset() {
        return table.getInt(at);
    }

    int type() {
        return table.get(at + 4) & 0xf;
    }

    boolean isLocal() {
        return table.get(at + 4) >> 4 == 0;
    }

    boolean isFunction() {
        return type() == Elf.STT_FUNC || type() == Elf.STT_GNU_IFUNC;
    }

    boolean isDefined() {
        return section() != 0;
    }

    boolean isMark() {
        return type() == Elf.STT_NOTYPE && isLocal() && Symbol.namesMark(name());
    }

    int section() {
        return Short.toUnsignedInt(table.getShort(at + 6));
    }

    long value() {
        return table.getLong(at + 8);
    }

    long size() {
        return table.getLong(at + 16);
    }

    String name() {
        return file.cursor(names).seek(nameOffset()).string();
    }

    /** No string is made, since every symbol is asked. {@code wanted} ends in a NUL. */
    boolean isNamed(ByteBuffer wanted) {
        int offset = nameOffset();
        return offset >= 0
                && offset <= names.limit() - wanted.limit()
                && names.slice(offset, wanted.limit()).equals(wanted);
    }

    Symbol asFunction() {
        return asSymbol(type() == Elf.STT_GNU_IFUNC ? Symbol.INDIRECT : isLocal() ? 't' : 'T');
    }

    /** A variable has the kind 'd', and what is neither that nor a function has '?'. */
    Symbol asAnySymbol() {
        return isFunction() ? asFunction() : asSymbol(type() == Elf.STT_OBJECT ? 'd' : '?');
    }

    Symbol asSymbol(char kind) {
        return new Symbol(name(), value(), size(), kind, "");
    }
}
