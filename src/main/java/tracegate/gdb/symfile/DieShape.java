package tracegate.gdb.symfile;

import static tracegate.gdb.symfile.DieShape.Attribute.*;

import java.util.List;

/**
 * The shapes of debugging information entry that are written, with their codes from the DWARF 4 standard. Each has
 * two abbreviations: one as listed, and one that starts with a reference to a type, since void is said by omission.
 */
@SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
enum DieShape {
    UNIT(0x11, true, PRODUCER, LANGUAGE, NAME),
    CODE_UNIT(0x11, true, PRODUCER, LANGUAGE, NAME, LOW_PC, HIGH_PC),
    BASE_TYPE(0x24, false, NAME, BYTE_SIZE, ENCODING),
    UNSPECIFIED_TYPE(0x3b, false, NAME),
    POINTER(0x0f, false, BYTE_SIZE),
    CONST(0x26, false),
    VOLATILE(0x35, false),
    RESTRICT(0x37, false),
    TYPEDEF(0x16, false, NAME),
    ARRAY(0x01, true),
    SUBRANGE(0x21, false, COUNT),
    STRUCT(0x13, true, NAME, BYTE_SIZE),
    UNION(0x17, true, NAME, BYTE_SIZE),
    DECLARED_STRUCT(0x13, false, NAME, BYTE_SIZE, DECLARATION),
    DECLARED_UNION(0x17, false, NAME, BYTE_SIZE, DECLARATION),
    MEMBER(0x0d, false, NAME, MEMBER_OFFSET),
    BITFIELD(0x0d, false, NAME, BIT_OFFSET, BIT_SIZE),
    MEMBER_ALIAS(0x0d, false, NAME, MEMBER_OFFSET, ARTIFICIAL),
    BITFIELD_ALIAS(0x0d, false, NAME, BIT_OFFSET, BIT_SIZE, ARTIFICIAL),
    ENUM(0x04, true, NAME, BYTE_SIZE),
    DECLARED_ENUM(0x04, false, NAME, BYTE_SIZE, DECLARATION),
    ENUMERATOR(0x28, false, NAME, CONST_VALUE),
    PROTOTYPE(0x15, true, PROTOTYPED),
    PROTOTYPE_PARAMETER(0x05, false),
    ELLIPSIS(0x18, false),
    FUNCTION(0x2e, true, NAME, EXTERNAL, PROTOTYPED, LOW_PC, HIGH_PC),
    UNPROTOTYPED_FUNCTION(0x2e, false, NAME, EXTERNAL, LOW_PC, HIGH_PC),
    PARAMETER(0x05, false, NAME, LOCATION_LIST),
    GLOBAL(0x34, false, NAME, EXTERNAL, LOCATION),
    LISTED_VARIABLE(0x34, false, NAME, LOCATION_LIST);

    enum Attribute {
        LOCATION(0x02, Form.EXPRLOC),
        LOCATION_LIST(0x02, Form.SEC_OFFSET),
        NAME(0x03, Form.STRING),
        BYTE_SIZE(0x0b, Form.UDATA),
        BIT_SIZE(0x0d, Form.UDATA),
        LOW_PC(0x11, Form.ADDR),
        HIGH_PC(0x12, Form.UDATA),
        LANGUAGE(0x13, Form.UDATA),
        CONST_VALUE(0x1c, Form.SDATA),
        PRODUCER(0x25, Form.STRP),
        PROTOTYPED(0x27, Form.FLAG_PRESENT),
        ARTIFICIAL(0x34, Form.FLAG_PRESENT),
        COUNT(0x37, Form.UDATA),
        MEMBER_OFFSET(0x38, Form.UDATA),
        DECLARATION(0x3c, Form.FLAG_PRESENT),
        ENCODING(0x3e, Form.UDATA),
        EXTERNAL(0x3f, Form.FLAG),
        TYPE(0x49, Form.REF_ADDR),
        BIT_OFFSET(0x6b, Form.UDATA);

        private final int code;
        private final int form;

        Attribute(int code, int form) {
            this.code = code;
            this.form = form;
        }
    }

    private static final class Form {
        static final int ADDR = 0x01;
        static final int STRING = 0x08;
        static final int FLAG = 0x0c;
        static final int SDATA = 0x0d;
        static final int STRP = 0x0e;
        static final int UDATA = 0x0f;
        static final int REF_ADDR = 0x10;
        static final int SEC_OFFSET = 0x17;
        static final int EXPRLOC = 0x18;
        static final int FLAG_PRESENT = 0x19;
    }

    private final int tag;
    private final boolean hasChildren;
    private final List<Attribute> attributes;

    DieShape(int tag, boolean hasChildren, Attribute... attributes) {
        this.tag = tag;
        this.hasChildren = hasChildren;
        this.attributes = List.of(attributes);
    }

    @SuppressWarnings("EnumOrdinal") // The codes mean something only within one file.
    int abbreviation(boolean typed) {
        return 2 * ordinal() + (typed ? 2 : 1);
    }

    /** The section .debug_abbrev. */
    static ByteSink abbreviations() {
        ByteSink out = new ByteSink();
        for (DieShape die : values()) {
            die.abbreviate(out, false);
            die.abbreviate(out, true);
        }
        return out.u8(0);
    }

    private void abbreviate(ByteSink out, boolean typed) {
        out.uleb(abbreviation(typed)).uleb(tag).u8(hasChildren ? 1 : 0);
        if (typed) {
            out.uleb(TYPE.code).uleb(TYPE.form);
        }
        for (Attribute attribute : attributes) {
            out.uleb(attribute.code).uleb(attribute.form);
        }
        out.u16(0);
    }
}
