package tracegate.lang.check;

import tracegate.types.Type;

/** What an expression means: a type, and where its value is. */
public sealed interface Typed {
    Type type();

    /** An integer, a bool or a pointer that has been computed. */
    record Scalar(Type type, Term term) implements Typed {}

    record InMemory(Type type, Term address) implements Typed {}

    /** Some of the bits of a number: a bitfield, or a small struct or a part of one that is in a register. */
    record InWord(Type type, Term word, int bitOffset) implements Typed {}

    /** A global of which only the address is known, so that a cast has to say how to read it. */
    record Untyped(String name, Term address) implements Typed {
        @Override
        public Type type() {
            return Type.VOID;
        }
    }

    /** A string that is known when the expression is compiled, with a char for each byte. */
    record Literal(String bytes) implements Typed {
        @Override
        public Type type() {
            return new Type.Array(new Type.Int("char", Byte.SIZE, true), bytes.length() + 1);
        }
    }

    /** A variable that is in scope and has no value here. */
    record Unavailable(Type type, String reason) implements Typed {}
}
