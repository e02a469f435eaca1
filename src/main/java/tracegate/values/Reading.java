package tracegate.values;

import tracegate.bytecode.Expression;
import tracegate.lang.check.Collected;
import tracegate.lang.check.Display;
import tracegate.x86.Register;

/** How to get an expression's value out of a frame. */
public sealed interface Reading {
    /** It was worked out at the hit. */
    record Result(Display display, CType type, Collected.Numbers numbers) implements Reading {
        public static Result of(Collected collected) {
            boolean hasType = collected.display() == Display.VALUE || collected.display() == Display.HEX;
            return new Result(
                    collected.display(),
                    hasType ? CTypes.of(collected.value()) : new CType.Pointer(),
                    collected.numbers());
        }
    }

    /** One of $regs, which a hook may lack. */
    record InRegister(Register register) implements Reading {}

    /** The bytecode leaves the value itself. This and the next two are in recordings of version 1. */
    record Computed(CType type, Expression code) implements Reading {}

    /** The bytecode leaves the value's address. */
    record InMemory(CType type, Expression address) implements Reading {}

    /** The bytecode leaves the address of a string. */
    record StringAt(Expression address) implements Reading {}

    /** $bt. */
    record Callers() implements Reading {}

    /** $ubt. */
    record UserCallers() implements Reading {}

    /** The same at every hit, as {@code probe} is. */
    record Literal(String text) implements Reading {}

    /** $_sdata. */
    record OwnRecord() implements Reading {}

    /** There is no value at this location. */
    record Missing() implements Reading {}
}
