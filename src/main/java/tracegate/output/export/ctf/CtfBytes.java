package tracegate.output.export.ctf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.List;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;

/** Binary data as {@link Tsdl} declares it. */
final class CtfBytes extends ByteArrayOutputStream {
    CtfBytes integer(long value, int size) {
        for (int i = 0; i < size; i++) {
            write((int) (value >>> (i * Byte.SIZE)));
        }
        return this;
    }

    /** The text has no NUL. */
    CtfBytes string(String text) {
        writeBytes(text.getBytes(UTF_8));
        return integer(0, 1);
    }

    CtfBytes value(Datum datum) {
        return switch (datum) {
            case Datum.Absent _ -> string(Tsdl.UNAVAILABLE);
            case Datum.Int(long value, CType.Int type) -> integer(value, type.size());
            case Datum.Wide wide -> string(wide.value().toString());
            case Datum.Bool(boolean value) -> integer(value ? 1 : 0, 1);
            case Datum.Pointer(long address) -> integer(address, Long.BYTES);
            case Datum.Enumerator(long value, CType.Enumeration type) -> integer(value, type.size());
            case Datum.Real(double value, boolean isFloat) ->
                isFloat
                        ? integer(Float.floatToRawIntBits((float) value), Float.BYTES)
                        : integer(Double.doubleToRawLongBits(value), Double.BYTES);
            case Datum.Chars(String bytes, boolean cut) -> string(TracedText.harmless(bytes) + (cut ? "..." : ""));
            case Datum.Array(List<Datum> elements) -> values(elements);
            case Datum.Sequence(CType.Int _, List<Datum> elements) ->
                integer(elements.size(), Integer.BYTES).values(elements);
            case Datum.Struct(List<Datum.Named> members) ->
                values(members.stream().map(Datum.Named::value).toList());
            case Datum.EventData data -> value(data.fields());
            case Datum.Label(String text) -> string(TracedText.oneLine(text));
            case Datum.Strings(List<Datum> elements) ->
                integer(elements.size(), Integer.BYTES).values(elements);
            case Datum.Stack stack -> {
                List<String> callers = stack.callers();
                integer(callers.size(), Integer.BYTES);
                callers.forEach(caller -> string(TracedText.oneLine(caller)));
                yield this;
            }
        };
    }

    private CtfBytes values(List<Datum> values) {
        values.forEach(this::value);
        return this;
    }
}
