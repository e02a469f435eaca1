package tracegate.target.btf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import tracegate.platform.support.ByteCursor;
import tracegate.platform.support.Failure;

/**
 * The bytes of one BTF file and where each entry starts. An entry is a name offset, a word of kind, flag and item
 * count, a size or type, and then a trailer that depends on the kind.
 *
 * <p>This reads a plain array, since a cold JVM takes several times as long through a ByteBuffer.
 */
final class RawBtf {
    static final int ENTRY_HEADER_SIZE = 12;

    private static final int MAGIC = 0xeb9f;
    private static final int FILE_HEADER_SIZE = 24;
    private static final int HEADER_WITH_LAYOUTS = 32;

    /** struct btf_layout: the size of what follows an entry once, the size of each item, and two bytes of flags. */
    private static final int LAYOUT_SIZE = 4;

    private static final int KIND_MASK = 0x7f;
    private static final BtfKind[] KINDS = BtfKind.values();
    private static final int KNOWN_KINDS = KINDS.length - 1;
    private static final String REMEDY = "use BTF as pahole writes it for a little-endian kernel";

    private final byte[] bytes;
    private final String subject;
    private final @Nullable RawBtf base;
    private final int stringsStart;
    private final int stringsSize;
    private final byte[] layouts;
    private final int[] entries;

    RawBtf(byte[] bytes, String subject, @Nullable RawBtf base) {
        this.bytes = bytes;
        this.subject = subject;
        this.base = base;
        ByteCursor header = new ByteCursor(ByteBuffer.wrap(bytes).order(LITTLE_ENDIAN), subject, REMEDY);
        if (header.u16() != MAGIC || header.u8() != 1) {
            throw malformed("it is not BTF version 1");
        }
        long headerSize = header.skip(1).u32();
        long typesStart = headerSize + header.u32();
        long typesEnd = typesStart + header.u32();
        long stringsFrom = headerSize + header.u32();
        long stringsEnd = stringsFrom + header.u32();
        if (headerSize < FILE_HEADER_SIZE || typesEnd > bytes.length || stringsEnd > bytes.length) {
            throw malformed("its sections do not fit in its " + bytes.length + " bytes");
        }
        if (stringsEnd > stringsFrom && bytes[(int) stringsEnd - 1] != 0) {
            throw malformed("its last string has no end");
        }
        stringsStart = (int) stringsFrom;
        stringsSize = (int) (stringsEnd - stringsFrom);
        layouts = headerSize < HEADER_WITH_LAYOUTS ? new byte[0] : section(headerSize + header.u32(), header.u32());
        entries = findEntries((int) typesStart, (int) typesEnd);
    }

    private byte[] section(long start, long size) {
        if (start + size > bytes.length) {
            throw malformed("its sections do not fit in its " + bytes.length + " bytes");
        }
        return Arrays.copyOfRange(bytes, (int) start, (int) (start + size));
    }

    /** For a kind that is newer than this reader, the size comes from the file's own list of layouts, or from the kernel's. */
    private int trailerSize(int entry) {
        int code = bytes[entry + 7] & KIND_MASK;
        if (code > 0 && code < KNOWN_KINDS) {
            return KINDS[code].trailerSize(itemCount(entry));
        }
        byte[] sizes = layouts.length == 0 && base != null ? base.layouts : layouts;
        if (code == 0 || (code + 1) * LAYOUT_SIZE > sizes.length) {
            throw malformed("the type at byte " + entry + " has the unknown kind " + code);
        }
        return (int) Math.min(
                bytes.length,
                (sizes[code * LAYOUT_SIZE] & 0xff) + (long) (sizes[code * LAYOUT_SIZE + 1] & 0xff) * itemCount(entry));
    }

    private int[] findEntries(int start, int end) {
        int[] found = new int[1024];
        int count = 0;
        for (int at = start; at < end; ) {
            int next = endOfEntry(at, end);
            found = count < found.length ? found : Arrays.copyOf(found, 2 * count);
            found[count++] = at;
            at = next;
        }
        return Arrays.copyOf(found, count);
    }

    private int endOfEntry(int entry, int limit) {
        if (limit - entry >= ENTRY_HEADER_SIZE) {
            int size = ENTRY_HEADER_SIZE + trailerSize(entry);
            if (size <= limit - entry) {
                return entry + size;
            }
        }
        throw malformed("the type at byte " + entry + " is cut short");
    }

    int count() {
        return entries.length;
    }

    /** The position of the entry with that index, counted from this file's first. */
    int entry(int index) {
        return entries[index];
    }

    BtfKind kind(int entry) {
        return KINDS[Math.min(bytes[entry + 7] & KIND_MASK, KNOWN_KINDS)];
    }

    boolean flag(int entry) {
        return bytes[entry + 7] < 0;
    }

    int itemCount(int entry) {
        return word(entry + 4) & 0xffffff;
    }

    int word(int at) {
        return (bytes[at] & 0xff) | (bytes[at + 1] & 0xff) << 8 | (bytes[at + 2] & 0xff) << 16 | bytes[at + 3] << 24;
    }

    /** The string whose offset is stored at that position. */
    String name(int at) {
        int offset = word(at);
        return offset == 0 ? "" : string(offset);
    }

    /** Whether {@link #name} would give this, without making a string. */
    boolean hasName(int at, String name) {
        int offset = word(at);
        if (base != null || offset <= 0 || offset >= stringsSize - name.length()) {
            return name(at).equals(name);
        }
        int start = stringsStart + offset;
        for (int i = 0; i < name.length(); i++) {
            if ((bytes[start + i] & 0xff) != name.charAt(i)) {
                return false;
            }
        }
        return bytes[start + name.length()] == 0;
    }

    // A module's string offsets continue where the kernel's end.
    private String string(int offset) {
        if (base != null && offset >= 0 && offset < base.stringsEnd()) {
            return base.string(offset);
        }
        if (offset < 0 || offset >= stringsEnd()) {
            throw malformed("name offset " + Integer.toUnsignedString(offset) + " is outside the string table");
        }
        int start = stringsStart + offset - (stringsEnd() - stringsSize);
        int end = start;
        while (bytes[end] != 0) {
            end++;
        }
        return new String(bytes, start, end - start, ISO_8859_1);
    }

    private int stringsEnd() {
        return stringsSize + (base == null ? 0 : base.stringsEnd());
    }

    Failure malformed(String problem) {
        return new Failure(subject + " is malformed: " + problem, REMEDY);
    }
}
