package tracegate.target.elf;

/**
 * One entry of kallsyms, or of an ELF file's symbol table.
 *
 * @param size in kallsyms, the distance to the next symbol, so it includes any padding
 * @param kind the letter that nm would show
 * @param module "" for the kernel itself, and for a file's symbol
 */
public record Symbol(String name, long address, long size, char kind, String module) {
    /** The kind of an indirect function, whose address is that of its resolver. */
    public static final char INDIRECT = 'i';

    /** Whether this is code that the compiler moved out of a function, and that is jumped to, not called. */
    public boolean isColdPart() {
        return name.endsWith(".cold") || name.contains(".cold.");
    }

    /** For a cold part, the name of the function that it was moved out of; otherwise its own. */
    public String wholeName() {
        return isColdPart() ? name.substring(0, name.indexOf(".cold")) : name;
    }

    /** Whether this is a function's tail, which the compiler turned into a function so that it could inline the head. */
    public boolean isSplitTail() {
        return name.contains(".part.") && !isColdPart();
    }

    /** Whether this is a copy or a part of a function, such as {@code name.isra.0}, whose parameters may differ. */
    public boolean isClone() {
        return namesClone(name);
    }

    public static boolean namesClone(String name) {
        return name.indexOf('.') >= 0;
    }

    /**
     * Whether the name is only the assembler's mark, and names nothing. On arm64, $x and $d stand where code and data begin. A module's part of
     * kallsyms has those and local labels, which the kernel's own look-up leaves out (is_mapping_symbol).
     */
    public static boolean namesMark(String name) {
        return name.startsWith("$") || name.startsWith(".L");
    }

    public boolean isText() {
        return kind == 't' || kind == 'T' || kind == 'w' || kind == 'W';
    }

    public boolean isFunction() {
        return isText() || kind == INDIRECT;
    }

    public boolean isGlobal() {
        return Character.isUpperCase(kind);
    }

    public boolean contains(long other) {
        return Long.compareUnsigned(other - address, size) < 0;
    }

    /** The name in the source: the compiler names its clones like {@code name.isra.0} and {@code name.cold}. */
    public String sourceName() {
        int dot = name.indexOf('.');
        return dot > 0 ? name.substring(0, dot) : name;
    }

    public Symbol movedBy(long distance) {
        return new Symbol(name, address + distance, size, kind, module);
    }

    /** An address inside it, such as "ext4_read_folio+0x12 [ext4]". */
    public String describe(long inside) {
        return name
                + (inside == address ? "" : "+0x" + Long.toHexString(inside - address))
                + (module.isEmpty() ? "" : " [" + module + "]");
    }
}
