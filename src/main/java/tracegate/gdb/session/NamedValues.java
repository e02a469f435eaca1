package tracegate.gdb.session;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.arch.Architecture;
import tracegate.gdb.symfile.InventedAddresses;
import tracegate.gdb.symfile.VariablesFile;
import tracegate.gdb.symfile.VariablesFile.Kind;
import tracegate.gdb.symfile.VariablesFile.Variable;
import tracegate.output.export.DatumText;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.result.values.Column;
import tracegate.result.values.Display;
import tracegate.result.values.Reading;

/**
 * Lets GDB's {@code print} find the values of a recording that have a plain name but no symbol, such as {@code fd} at a
 * system call's end. Each is a made-up global, which a frame has if it has that value.
 */
final class NamedValues {
    private static final Pattern NAME = Pattern.compile("[A-Za-z_]\\w*");

    /** A variable's word, and after it the text that it may point to. */
    private static final int ROOM = 0x1_0000;

    private static final int MAX_VARIABLES = 256;

    private record Shape(Kind kind, int size) {
        static final Shape TEXT = new Shape(Kind.STRING, Long.BYTES);

        static Shape of(Reading reading) {
            if (!(reading instanceof Reading.Result result)
                    || !(result.display() == Display.VALUE && result.type().size() <= Long.BYTES)) {
                return TEXT;
            }
            return switch (result.type()) {
                case CType.Int(int size, boolean signed) ->
                    new Shape(
                            signed || size < Integer.BYTES ? Kind.SIGNED : Kind.UNSIGNED,
                            Math.max(size, Integer.BYTES));
                case CType.Bool _ -> new Shape(Kind.BOOL, 1);
                case CType.Pointer _ -> new Shape(Kind.POINTER, Long.BYTES);
                case CType.Real _ -> new Shape(Kind.REAL, Double.BYTES);
                default -> TEXT;
            };
        }

        /** A shape that holds the values of both shapes, for a name that two locations have. */
        Shape with(Shape other) {
            if (equals(other)) {
                return this;
            }
            return Set.of(Kind.SIGNED, Kind.UNSIGNED).containsAll(List.of(kind, other.kind))
                    ? new Shape(Kind.SIGNED, Long.BYTES)
                    : TEXT;
        }
    }

    private final Map<String, Variable> variables = new LinkedHashMap<>();

    NamedValues(Stream<Column> columns) {
        Map<String, Shape> shapes = new LinkedHashMap<>();
        columns.filter(column ->
                        NAME.matcher(column.name()).matches() && !(column.reading() instanceof Reading.Missing))
                .forEach(column -> shapes.merge(column.name(), Shape.of(column.reading()), Shape::with));
        shapes.forEach((name, shape) -> {
            if (variables.size() < MAX_VARIABLES) {
                long address = InventedAddresses.FRAME_VALUES + (long) variables.size() * ROOM;
                variables.put(name, new Variable(name, shape.kind(), shape.size(), address));
            }
        });
    }

    Optional<byte[]> symbolFile(Architecture architecture) {
        return variables.isEmpty()
                ? Optional.empty()
                : Optional.of(VariablesFile.of(
                        architecture,
                        List.copyOf(variables.values()),
                        InventedAddresses.FRAME_VALUES,
                        (long) variables.size() * ROOM));
    }

    /** The memory of the variable of that name, if there is one and the value is available. */
    Optional<Frame.Piece> pieceOf(String name, Datum value, DatumText text) {
        Variable variable = variables.get(name);
        if (variable == null || value instanceof Datum.Absent) {
            return Optional.empty();
        }
        Optional<ByteBuffer> bytes = variable.kind() == Kind.STRING
                ? Optional.of(pointedText(variable.address(), value, text))
                : wordOf(value)
                        .map(word -> ByteBuffer.allocate(Long.BYTES)
                                .order(LITTLE_ENDIAN)
                                .putLong(0, word));
        return bytes.map(known -> new Frame.Piece(variable.address(), known, Frame.AddressKind.FIXED));
    }

    private static Optional<Long> wordOf(Datum value) {
        return switch (value) {
            case Datum.Int number -> Optional.of(number.value());
            case Datum.Bool(boolean truth) -> Optional.of(truth ? 1L : 0L);
            case Datum.Pointer(long address) -> Optional.of(address);
            case Datum.Real real -> Optional.of(Double.doubleToRawLongBits(real.value()));
            default -> Optional.empty();
        };
    }

    /** GDB reads a string in whole words, so the text is padded to a whole word. */
    private static ByteBuffer pointedText(long address, Datum value, DatumText text) {
        byte[] bytes = value instanceof Datum.Chars chars
                ? chars.bytes().getBytes(ISO_8859_1)
                : text.of(value).getBytes(UTF_8);
        int length = Math.min(bytes.length, ROOM - 3 * Long.BYTES);
        return ByteBuffer.allocate((length / Long.BYTES + 2) * Long.BYTES)
                .order(LITTLE_ENDIAN)
                .putLong(address + Long.BYTES)
                .put(bytes, 0, length)
                .clear();
    }
}
