package tracegate.compiler.bytecode;

/** What can be told of a stack slot without running the expression. */
public sealed interface Known {
    Known NOTHING = new Nothing();

    record Nothing() implements Known {}

    record Exactly(long value) implements Known {}

    /** A constant with something added to it, which is how GDB addresses an element of a global array. */
    record Indexed(long base) implements Known {}
}
