package tracegate.output.export.lttng;

import java.util.List;
import java.util.Optional;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;

/** An event as LTTng would have it. */
record LttngEvent(String name, List<Datum.Named> fields) {
    private static final CType.Int INT = new CType.Int(Integer.BYTES, true);

    static Datum.Named integer(String name, long value) {
        return new Datum.Named(name, new Datum.Int(value, INT));
    }

    /** {@code bytes} has a char for each byte. */
    static Datum.Named text(String name, String bytes) {
        return new Datum.Named(name, new Datum.Chars(bytes, false));
    }

    /** The first of that name, unless it is absent. */
    Optional<Datum> field(String wanted) {
        return fields.stream()
                .filter(field -> field.name().equals(wanted))
                .map(Datum.Named::value)
                .findFirst()
                .filter(value -> !(value instanceof Datum.Absent));
    }

    Optional<Long> number(String wanted) {
        return field(wanted)
                .flatMap(value -> value instanceof Datum.Int number ? Optional.of(number.value()) : Optional.empty());
    }

    Optional<String> bytes(String wanted) {
        return field(wanted)
                .flatMap(value -> value instanceof Datum.Chars text ? Optional.of(text.bytes()) : Optional.empty());
    }
}
