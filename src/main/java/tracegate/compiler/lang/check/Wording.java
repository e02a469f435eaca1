package tracegate.compiler.lang.check;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import tracegate.result.notation.Notations;

/**
 * How a name's value is to read for people.
 *
 * @param notation as {@code Notations} takes it
 * @param parts what the notation needs besides the value, in the form of system-calls.properties
 * @param isOutput whether the parts are what a system call has filled, and mean something only after a success
 */
public record Wording(String notation, List<String> parts, boolean isOutput) {
    public Wording {
        notation = Notations.nameOn(HOST, notation);
    }

    public static Wording of(String notation) {
        return new Wording(notation, List.of(), false);
    }
}
