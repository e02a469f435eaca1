package tracegate.output.export;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.target.kernel.EventSchema;
import tracegate.target.kernel.EventText;

/** Values as a person reads them, in GDB's notation. */
public record DatumText(Supplier<EventText> events) {
    /** For values that have no event's record among them. */
    public static final DatumText PLAIN = new DatumText(EventText::fieldsOnly);

    public String of(Datum datum) {
        return switch (datum) {
            case Datum.Absent _ -> "<unavailable>";
            case Datum.Int number -> number.decimal();
            case Datum.Wide wide -> wide.value().toString();
            case Datum.Bool(boolean value) -> Boolean.toString(value);
            case Datum.Pointer(long address) -> "0x" + Long.toHexString(address);
            case Datum.Enumerator value -> value.name().map(TracedText::oneLine).orElseGet(() -> of(value.number()));
            case Datum.Real(double value, boolean isFloat) ->
                isFloat ? Float.toString((float) value) : Double.toString(value);
            case Datum.Chars(String bytes, boolean cut) -> TracedText.quoted(bytes) + (cut ? "..." : "");
            case Datum.Array(List<Datum> elements) -> braced(elements.stream().map(this::of));
            case Datum.Sequence(CType.Int _, List<Datum> elements) ->
                braced(elements.stream().map(this::of));
            case Datum.Struct(List<Datum.Named> members) ->
                braced(members.stream().map(member -> TracedText.oneLine(member.name()) + " = " + of(member.value())));
            case Datum.Label(String text) -> TracedText.oneLine(text);
            case Datum.Strings(List<Datum> elements) -> braced(elements.stream().map(this::of));
            case Datum.Stack stack -> TracedText.oneLine(String.join(" < ", stack.callers()));
            case Datum.EventData(EventSchema event, ByteBuffer record) ->
                TracedText.harmless(new String(events.get().of(event, record), ISO_8859_1).stripTrailing());
        };
    }

    private static String braced(Stream<String> parts) {
        return parts.collect(joining(", ", "{", "}"));
    }
}
