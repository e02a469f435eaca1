package tracegate.result.values;

import static tracegate.arch.known.Architectures.HOST;

import java.util.function.Function;
import tracegate.arch.Architecture;
import tracegate.arch.Register;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;

/** How to get an expression's value out of a frame. */
public sealed interface Reading {
    /** The value was worked out at the hit, on a machine whose architecture gives a system call's number its meaning. */
    record Result(Display display, CType type, ResultNumbers numbers, Architecture architecture) implements Reading {
        public Result(Display display, CType type, ResultNumbers numbers) {
            this(display, type, numbers, HOST);
        }
    }

    /** The value's text for people is itself the value, as with {@code show}. */
    record Shown(Result plain, Gloss gloss) implements Reading {}

    /** A register of $regs, which a hook may lack. */
    record InRegister(Register register) implements Reading {}

    /** The value is worked out from what the frame holds, as in a recording of version 1. */
    record Derived(CType type, Function<Frame, Datum> reader) implements Reading {}

    /** $bt. */
    record Callers() implements Reading {}

    /** A text that is the same at every hit, as {@code probe} is. */
    record Literal(String text) implements Reading {}

    /** $_sdata. */
    record OwnRecord() implements Reading {}

    /** There is no value at this location. */
    record Missing() implements Reading {}
}
