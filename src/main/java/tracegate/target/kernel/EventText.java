package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.LongFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tracegate.platform.linux.LibTraceEvent;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.EventFormat.Field;

/** Formats event records as the kernel's trace file would, or as field=value where libtraceevent cannot. */
public final class EventText {
    /** What the library prints in place of a value that it cannot work out. */
    private static final Pattern GAVE_UP = Pattern.compile("\\[FAILED TO PARSE]|\\[UNKNOWN EVENT]|>\\w<");

    private final Optional<LibTraceEvent> library;
    private final Map<String, OptionalInt> learnt = new HashMap<>();

    /** {@code printkFormats} is the text of that file in tracefs: the constant strings that records point to. */
    public EventText(String printkFormats, LongFunction<Optional<Symbol>> symbols) {
        library = LibTraceEvent.open(
                printkFormats,
                address -> symbols.apply(address)
                        .map(symbol -> new LibTraceEvent.FunctionName(symbol.name(), symbol.address())));
    }

    private EventText() {
        library = Optional.empty();
    }

    /** For formats and records from outside, which the library would believe even where they are hostile. */
    public static EventText fieldsOnly() {
        return new EventText();
    }

    /** Whether the event's own format is used for it. */
    public synchronized boolean follows(EventSchema event) {
        return idOf(event).isPresent();
    }

    /** The text as bytes, which are the traced system's and may be anything. */
    public synchronized byte[] of(EventSchema event, ByteBuffer record) {
        OptionalInt id = idOf(event);
        if (id.isPresent()) {
            byte[] text = library.orElseThrow().print(id.getAsInt(), record);
            if (!GAVE_UP.matcher(new String(text, ISO_8859_1)).find()) {
                return text;
            }
        }
        return fields(event.format(), record);
    }

    public static byte[] fields(EventFormat format, ByteBuffer record) {
        return format.fields().stream()
                .filter(field -> !field.isCommon())
                .map(field -> field.name() + "=" + valueOf(field, record))
                .collect(joining(" "))
                .getBytes(ISO_8859_1);
    }

    private OptionalInt idOf(EventSchema event) {
        String format = event.format().text();
        // The kernel gives the id of a module's event to another once the module has gone, so the library gets its own.
        return learnt.computeIfAbsent(
                format,
                _ -> library.filter(_ -> !PrintFormat.readsKernelVariable(format))
                        .map(found -> found.learn(
                                event.system(), format.replaceFirst("(?m)^ID: \\d+$", "ID: " + (learnt.size() + 1))))
                        .orElse(OptionalInt.empty()));
    }

    private static String valueOf(Field field, ByteBuffer record) {
        if (RecordFields.isNumber(field)) {
            long value = RecordFields.numberOf(field, record);
            return field.type().contains("*")
                    ? "0x" + Long.toHexString(value)
                    : field.signed() ? Long.toString(value) : Long.toUnsignedString(value);
        }
        if (RecordFields.isText(field)) {
            return new String(RecordFields.textOf(field, record), ISO_8859_1);
        }
        ByteBuffer bytes = RecordFields.bytesOf(field, record);
        int width = field.arrayLength() > 0 ? field.size() / field.arrayLength() : 1;
        if (width == Integer.BYTES || width == Long.BYTES) {
            return IntStream.range(0, bytes.limit() / width)
                    .mapToObj(i -> width == Long.BYTES
                            ? Long.toHexString(bytes.getLong(i * width))
                            : Integer.toHexString(bytes.getInt(i * width)))
                    .collect(joining(",0x", "{0x", "}"));
        }
        byte[] raw = new byte[bytes.remaining()];
        bytes.get(raw);
        return HexFormat.of().formatHex(raw);
    }
}
