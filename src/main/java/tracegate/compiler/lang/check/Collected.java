package tracegate.compiler.lang.check;

import java.util.Optional;
import tracegate.result.data.CType;
import tracegate.result.values.Display;
import tracegate.result.values.Reading;
import tracegate.result.values.ResultNumbers;

/**
 * An expression whose value goes into the frame.
 *
 * @param action what puts it there; empty if it is a literal, or has no value at this place
 * @param value says its type, and which of its parts there are
 */
public record Collected(Optional<Term> action, Display display, Typed value, ResultNumbers numbers) {
    public Reading.Result reading() {
        boolean hasType = display == Display.VALUE || display == Display.HEX;
        return new Reading.Result(display, hasType ? CTypes.of(value) : new CType.Pointer(), numbers);
    }
}
