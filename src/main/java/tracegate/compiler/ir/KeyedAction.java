package tracegate.compiler.ir;

/** What is done to the entry of a keyed variable, and what that gives. */
public enum KeyedAction {
    /** Its value. */
    GET,
    /** Stores the first operand, and any others as the payload. It gives the first. */
    SET,
    /** Adds the operand atomically, and gives the sum. */
    ADD,
    /** Frees it and gives its value. {@link Op.ReadTaken} then has the operand less that, and the rest of the payload. */
    TAKE,
    /** Takes 1 from its {@link #COUNT_BITS} unless they are 0, and gives what it was, as {@link Op.ReadTaken} then does. */
    COUNT_DOWN;

    public static final int COUNT_BITS = 0xffff;
}
