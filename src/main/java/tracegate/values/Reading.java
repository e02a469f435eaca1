package tracegate.values;

import tracegate.bytecode.Expression;

/** How to get an expression's value out of a frame. */
public sealed interface Reading {
    /** The bytecode leaves the value itself. */
    record Computed(CType type, Expression code) implements Reading {}

    /** The bytecode leaves the value's address. */
    record InMemory(CType type, Expression address) implements Reading {}

    /** The bytecode leaves the address of a string. */
    record StringAt(Expression address) implements Reading {}

    /** $bt. */
    record Callers() implements Reading {}

    /** $_sdata. */
    record OwnRecord() implements Reading {}

    /** There is no value at this location. */
    record Missing() implements Reading {}
}
