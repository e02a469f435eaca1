package tracegate.target.kernel;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.regex.Pattern;
import tracegate.platform.support.Bits;
import tracegate.target.kernel.EventFormat.Field;

/** Reads the fields of an event's binary record. What lies outside the record reads as empty. */
public final class RecordFields {
    private static final Pattern TEXT_TYPE = Pattern.compile("(const )?char");

    private RecordFields() {}

    /** The field's data, wherever in the record it is. */
    public static ByteBuffer bytesOf(Field field, ByteBuffer record) {
        ByteBuffer own = slice(record, field.offset(), field.size());
        if (field.storage() == EventFormat.Storage.SCALAR
                || field.storage() == EventFormat.Storage.ARRAY
                || own.limit() < Integer.BYTES) {
            return own;
        }
        int location = own.getInt(0);
        return slice(record, field.origin() + (location & 0xffff), location >>> 16);
    }

    public static boolean isNumber(Field field) {
        return field.storage() == EventFormat.Storage.SCALAR
                && field.size() <= Long.BYTES
                && Integer.bitCount(field.size()) == 1;
    }

    public static boolean isText(Field field) {
        return field.storage() != EventFormat.Storage.SCALAR
                && TEXT_TYPE.matcher(field.type()).matches();
    }

    /** The value of a field that {@link #isNumber}, extended as its type is. */
    public static long numberOf(Field field, ByteBuffer record) {
        ByteBuffer word = ByteBuffer.allocate(Long.BYTES).order(LITTLE_ENDIAN).put(bytesOf(field, record));
        return Bits.extend(word.getLong(0), field.size() * Byte.SIZE, field.signed());
    }

    /** The bytes of a field that {@link #isText}, up to its NUL. */
    public static byte[] textOf(Field field, ByteBuffer record) {
        ByteBuffer bytes = bytesOf(field, record);
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        while (bytes.hasRemaining() && bytes.get(bytes.position()) != 0) {
            text.write(bytes.get());
        }
        return text.toByteArray();
    }

    private static ByteBuffer slice(ByteBuffer record, int offset, int length) {
        boolean inside = offset >= 0 && length >= 0 && offset <= record.limit() - length;
        return (inside ? record.slice(offset, length) : ByteBuffer.allocate(0)).order(LITTLE_ENDIAN);
    }
}
