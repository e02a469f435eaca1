package tracegate.result.data;

import java.util.List;
import java.util.Map;

/** A C type with its typedefs and qualifiers removed: all that is needed to read a value from its bytes. */
public sealed interface CType {
    /** In bytes. */
    int size();

    record Int(int size, boolean signed) implements CType {
        public static final Int BYTE = new Int(1, false);
    }

    record Bool(int size) implements CType {}

    record Pointer() implements CType {
        @Override
        public int size() {
            return Long.BYTES;
        }
    }

    record Enumeration(Int base, Map<Long, String> names) implements CType {
        @Override
        public int size() {
            return base.size();
        }
    }

    /** A number in one of the binary formats of IEEE 754 or, with {@code isX87}, in the x87's format of 80 bits. */
    record Real(int size, boolean isX87) implements CType {
        /** As x86-64 has them. */
        public Real(int size) {
            this(size, size > Double.BYTES);
        }
    }

    /** An array of char, which is read as a string. */
    record Chars(int size) implements CType {}

    record Array(CType element, int count) implements CType {
        @Override
        public int size() {
            return element.size() * count;
        }
    }

    /** A struct or a union. The members of anonymous ones inside it count as its own. */
    record Struct(int size, List<Member> members) implements CType {}

    /** A member that is optimised out. */
    record Absent() implements CType {
        @Override
        public int size() {
            return 0;
        }
    }

    /** {@code bitSize} is 0 unless it is a bitfield. */
    record Member(String name, int bitOffset, int bitSize, CType type) {}

    /** Whether the type is a scalar that a general register can hold. */
    default boolean fitsWord() {
        return switch (this) {
            case Int _, Bool _, Pointer _, Enumeration _ -> size() <= Long.BYTES;
            case Real _, Chars _, Array _, Struct _, Absent _ -> false;
        };
    }
}
