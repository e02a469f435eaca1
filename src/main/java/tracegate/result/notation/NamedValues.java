package tracegate.result.notation;

import static java.util.stream.Collectors.toMap;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.result.data.Datum;

/** A name for each of some numbers, and another notation for the rest. */
final class NamedValues implements Notation {
    private final List<Constant> constants;
    private final Map<Long, String> names;
    private final Notation otherwise;

    NamedValues(List<Constant> constants, Notation otherwise) {
        this.constants = constants;
        this.names = constants.stream().collect(toMap(Constant::value, Constant::name, (first, _) -> first));
        this.otherwise = otherwise;
    }

    /** The kernel declares some ints as unsigned, such as a descriptor that may be AT_FDCWD. */
    @Override
    public Optional<String> of(Datum value, List<Datum> parts) {
        return Notation.numberIn(value)
                .flatMap(number -> Optional.ofNullable(names.getOrDefault(
                        number.value(),
                        number.type().size() == Integer.BYTES ? names.get((long) (int) number.value()) : null)))
                .or(() -> otherwise.of(value, parts));
    }

    @Override
    public Optional<Long> valueOf(String name) {
        return Constant.valueAmong(constants, name);
    }
}
