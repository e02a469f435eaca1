package tracegate.output.export;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.io.CharacterEscapes;
import com.fasterxml.jackson.core.io.SerializedString;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import tracegate.platform.support.Text;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.values.Hit;

/** Values as JSON. */
final class DatumJson {
    private static final JsonFactory FACTORY = new JsonFactory();

    private DatumJson() {}

    /** A generator whose output is safe on a terminal, and that puts nothing between values by itself. */
    static JsonGenerator open(OutputStream out) throws IOException {
        return openUnbuffered(new BufferedOutputStream(out, 1 << 16));
    }

    static JsonGenerator openUnbuffered(OutputStream out) throws IOException {
        return FACTORY.createGenerator(out).setRootValueSeparator(null).setCharacterEscapes(new TerminalEscapes());
    }

    /** For a text that is written often: Jackson escapes it once. Empty if the text needs more than JSON's own escapes. */
    static Optional<SerializableString> prepared(String text) {
        return text.chars().anyMatch(Text::isUnsafe) ? Optional.empty() : Optional.of(new SerializedString(text));
    }

    /** The hit's values, as members of an object that is open. */
    static void writeValues(JsonGenerator json, Hit hit, UnaryOperator<Datum> adapt) throws IOException {
        for (int i = 0; i < hit.values().size(); i++) {
            json.writeFieldName(hit.schema().keys().get(i));
            write(json, adapt.apply(hit.values().get(i)));
        }
    }

    static void write(JsonGenerator json, Datum datum) throws IOException {
        switch (datum) {
            case Datum.Int number -> writeInteger(json, number.value(), number.isHuge());
            case Datum.Absent _ -> json.writeNull();
            case Datum.Wide wide -> json.writeNumber(wide.value());
            case Datum.Bool(boolean value) -> json.writeBoolean(value);
            case Datum.Pointer(long address) -> writeInteger(json, address, address < 0);
            case Datum.Enumerator value when value.name().isEmpty() -> write(json, value.number());
            case Datum.Enumerator value -> json.writeString(value.name().orElseThrow());
            case Datum.Real real when real.isFloat() -> json.writeNumber((float) real.value());
            case Datum.Real real -> json.writeNumber(real.value());
            case Datum.Chars(String bytes, boolean cut) ->
                json.writeString(cut ? TracedText.decoded(bytes) + "..." : TracedText.decoded(bytes));
            case Datum.Array(List<Datum> elements) -> writeArray(json, elements);
            case Datum.Sequence(CType.Int _, List<Datum> elements) -> writeArray(json, elements);
            case Datum.Label(String text) -> json.writeString(text);
            case Datum.Strings(List<Datum> elements) -> writeArray(json, elements);
            case Datum.Stack stack ->
                json.writeArray(
                        stack.callers().toArray(String[]::new),
                        0,
                        stack.entries().size());
            case Datum.EventData data -> write(json, data.fields());
            case Datum.Struct(List<Datum.Named> members) -> {
                json.writeStartObject();
                for (Datum.Named member : members) {
                    json.writeFieldName(member.name());
                    write(json, member.value());
                }
                json.writeEndObject();
            }
        }
    }

    private static void writeInteger(JsonGenerator json, long bits, boolean huge) throws IOException {
        if (huge) {
            json.writeNumber(Long.toUnsignedString(bits));
        } else {
            json.writeNumber(bits);
        }
    }

    private static void writeArray(JsonGenerator json, List<Datum> elements) throws IOException {
        json.writeStartArray();
        for (Datum element : elements) {
            write(json, element);
        }
        json.writeEndArray();
    }

    /** JSON requires escapes only below the space, which leaves DEL, the C1 controls and the bidirectional marks. */
    private static final class TerminalEscapes extends CharacterEscapes {
        private static final long serialVersionUID = 1;
        private static final int DELETE = 0x7f;

        @Override
        public int[] getEscapeCodesForAscii() {
            int[] codes = standardAsciiEscapesForJSON();
            codes[DELETE] = ESCAPE_STANDARD;
            return codes;
        }

        @Override
        public @Nullable SerializableString getEscapeSequence(int c) {
            return Text.isUnsafe(c)
                    ? new SerializedString("\\u" + HexFormat.of().toHexDigits((char) c))
                    : null;
        }
    }

    /** Writes the line of each of the stack's entries, if any has one, as a member such as "ubt_sources". */
    static void writeSources(JsonGenerator json, String stackName, Datum.Stack stack) throws IOException {
        if (stack.hasLines()) {
            json.writeFieldName(stackName.replaceFirst("^\\$", "") + "_sources");
            write(
                    json,
                    new Datum.Array(stack.entries().stream()
                            .map(entry -> entry.line().isEmpty() ? Datum.ABSENT : new Datum.Label(entry.line()))
                            .toList()));
        }
    }
}
