package tracegate.target.btf;

/** The kinds of entry in a BTF type section, in the order of their codes in the kernel's uapi/linux/btf.h. */
public enum BtfKind {
    VOID(0, 0),
    INT(4, 0),
    POINTER(0, 0),
    ARRAY(12, 0),
    STRUCT(0, 12),
    UNION(0, 12),
    ENUM(0, 8),
    FORWARD(0, 0),
    TYPEDEF(0, 0),
    VOLATILE(0, 0),
    CONST(0, 0),
    RESTRICT(0, 0),
    FUNCTION(0, 0),
    PROTOTYPE(0, 8),
    VARIABLE(4, 0),
    DATA_SECTION(0, 12),
    FLOAT(0, 0),
    DECLARATION_TAG(4, 0),
    TYPE_TAG(0, 0),
    ENUM64(0, 12),
    /** Any kind that a later kernel has added. */
    NEWER(0, 0);

    private final int fixedBytes;
    private final int bytesPerItem;

    BtfKind(int fixedBytes, int bytesPerItem) {
        this.fixedBytes = fixedBytes;
        this.bytesPerItem = bytesPerItem;
    }

    /** How many bytes follow the common header of an entry with that many members, parameters or enumerators. */
    int trailerSize(int items) {
        return fixedBytes + bytesPerItem * items;
    }
}
