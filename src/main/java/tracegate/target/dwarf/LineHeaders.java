package tracegate.target.dwarf;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import tracegate.platform.support.Text;

/**
 * Tells from the header of a unit's line table whether it may name a file. libdw lists a unit's files only by decoding
 * its whole table, which for all of a kernel takes seconds and hundreds of megabytes.
 */
final class LineHeaders {
    private static final int DWARF_64 = -1;

    private final MemorySegment tables;
    private final String name;

    /** From DWARF 5 on a header has offsets into a section of strings. These are of the strings that end in the name. */
    private final BitSet offsets = new BitSet();

    LineHeaders(DebugFile file, String lastName) {
        tables = file.contents(".debug_line");
        name = Text.asBytes(lastName + "\0");
        String strings = textOf(file.contents(".debug_line_str"));
        for (int at = strings.indexOf(name); at >= 0; at = strings.indexOf(name, at + 1)) {
            offsets.set(strings.lastIndexOf('\0', at) + 1, at + 1);
        }
    }

    boolean mayName(Die unit) {
        long start = unit.number(Dw.AT_STMT_LIST, -1);
        // The length of the table, its version, in DWARF 5 two sizes, and the length of the header.
        int preamble = 12;
        if (start < 0 || start > tables.byteSize() - preamble || tables.get(JAVA_INT_UNALIGNED, start) == DWARF_64) {
            return true;
        }
        int version = tables.get(JAVA_BYTE, start + Integer.BYTES);
        long length = Integer.toUnsignedLong(tables.get(JAVA_INT_UNALIGNED, start + (version >= 5 ? 8 : 6)));
        MemorySegment header = tables.asSlice(start, Math.min(preamble + length, tables.byteSize() - start));
        for (long at = 0; version >= 5 && at <= header.byteSize() - Integer.BYTES; at++) {
            if (offsets.get(header.get(JAVA_INT_UNALIGNED, at) & Integer.MAX_VALUE)) {
                return true;
            }
        }
        return textOf(header).contains(name);
    }

    private static String textOf(MemorySegment bytes) {
        return new String(bytes.toArray(JAVA_BYTE), ISO_8859_1);
    }
}
