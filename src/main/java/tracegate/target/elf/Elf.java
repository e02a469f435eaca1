package tracegate.target.elf;

/** Constants of 64-bit ELF. */
public final class Elf {
    public static final int MAGIC = 0x464c457f;
    public static final int CLASS_64 = 2;
    public static final int LITTLE_ENDIAN = 1;
    public static final int VERSION = 1;
    static final int ET_DYN = 3;

    public static final int HEADER_SIZE = 64;
    public static final int SEGMENT_HEADER_SIZE = 56;
    public static final int SECTION_HEADER_SIZE = 64;
    public static final int SYMBOL_SIZE = 24;
    static final int RELOCATION_SIZE = 24;

    public static final int PT_LOAD = 1;
    static final int PT_TLS = 7;
    static final int PT_GNU_RELRO = 0x6474e552;
    public static final int PF_X = 1;
    public static final int PF_W = 2;
    public static final int PF_R = 4;

    static final int STT_NOTYPE = 0;
    public static final int STT_OBJECT = 1;
    public static final int STT_FUNC = 2;
    static final int STT_TLS = 6;
    static final int STT_GNU_IFUNC = 10;

    public static final int SHT_PROGBITS = 1;
    public static final int SHT_SYMTAB = 2;
    public static final int SHT_STRTAB = 3;
    static final int SHT_RELA = 4;
    static final int SHT_NOTE = 7;
    public static final int SHT_NOBITS = 8;
    static final int SHT_DYNSYM = 11;
    public static final int SHF_WRITE = 1;
    public static final int SHF_ALLOC = 2;
    public static final int SHF_EXECINSTR = 4;
    public static final int SHF_COMPRESSED = 0x800;

    static final int DT_NEEDED = 1;

    private Elf() {}
}
