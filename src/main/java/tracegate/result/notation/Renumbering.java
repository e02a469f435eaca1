package tracegate.result.notation;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.result.data.Datum;

/** Gives a number of one machine as another has it. Kernels and architectures number the same flags and names differently. */
public final class Renumbering {
    private Renumbering() {}

    /** The value that reads in the notation {@code to} as this one does in {@code from}. If there is none, it is that text itself. */
    public static Datum of(Datum value, String from, String to) {
        Optional<Datum.Int> number = from.equals(to) ? Optional.empty() : Notation.numberIn(value);
        if (number.isEmpty()) {
            return value;
        }
        Notation wanted = Notations.of(to);
        Optional<String> text = Notations.of(from).of(value, List.of());
        if (text.equals(wanted.of(value, List.of()))) {
            return value;
        }
        String meaning = text.orElseGet(number.get()::decimal);
        List<Optional<Long>> parts =
                Stream.of(meaning.split("\\|", -1)).map(wanted::valueOf).toList();
        Datum translated = new Datum.Int(
                parts.stream().flatMap(Optional::stream).reduce(0L, (one, other) -> one | other),
                number.get().type());
        return parts.contains(Optional.empty()) ? new Datum.Label(meaning) : translated;
    }
}
