package tracegate.result.data;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.EventFormat.Field;
import tracegate.target.kernel.RecordFields;

/** An event's record as typed values. A field has the same type in every record. */
final class EventFields {
    private static final Pattern TWO_BYTES = Pattern.compile(".*(short|16|16_t)");
    private static final Pattern FOUR_BYTES = Pattern.compile(".*(int|32|32_t)");
    private static final Pattern EIGHT_BYTES = Pattern.compile(".*(long|64|64_t|\\*)");

    private EventFields() {}

    static Datum.Struct of(EventFormat format, ByteBuffer record) {
        List<Datum.Named> members = new ArrayList<>();
        for (Field field : format.fields()) {
            if (!field.isCommon()) {
                members.add(new Datum.Named(field.name(), valueOf(field, record)));
            }
        }
        return new Datum.Struct(members);
    }

    private static Datum valueOf(Field field, ByteBuffer record) {
        if (RecordFields.isNumber(field)) {
            long value = RecordFields.numberOf(field, record);
            return field.type().contains("*")
                    ? new Datum.Pointer(value)
                    : new Datum.Int(value, new CType.Int(field.size(), field.signed()));
        }
        if (RecordFields.isText(field)) {
            return new Datum.Chars(new String(RecordFields.textOf(field, record), ISO_8859_1), false);
        }
        ByteBuffer bytes = RecordFields.bytesOf(field, record);
        CType.Int element = new CType.Int(elementSize(field), field.signed());
        return new Datum.Sequence(element, Decoding.elements(element, bytes.limit() / element.size(), bytes, 0));
    }

    private static int elementSize(Field field) {
        if (field.arrayLength() > 0) {
            int size = field.size() / field.arrayLength();
            return size <= Long.BYTES && Integer.bitCount(size) == 1 ? size : 1;
        }
        if (EIGHT_BYTES.matcher(field.type()).matches()) {
            return 8;
        }
        if (TWO_BYTES.matcher(field.type()).matches()) {
            return 2;
        }
        return FOUR_BYTES.matcher(field.type()).matches() ? 4 : 1;
    }
}
