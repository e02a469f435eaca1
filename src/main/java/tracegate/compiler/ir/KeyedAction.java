package tracegate.compiler.ir;

/** What is done to the entry of a keyed variable, and what that gives. */
public enum KeyedAction {
    /** Gives the entry's value. */
    GET,
    /** Stores the first operand, and any others as the payload. It gives the first. */
    SET,
    /** Adds the operand atomically, and gives the sum. */
    ADD,
    /** As {@link #ADD}, but it gives 0 where there is no entry. The code that makes an entry is most of the verifier's work. */
    ADD_IF_PRESENT,
    /** Frees the entry and gives its value. {@link Op.ReadTaken} then has the operand minus that value, and the rest of the payload. */
    TAKE,
    /** Takes 1 from the value's {@link #COUNT_BITS} unless those are 0. Both the result and {@link Op.ReadTaken} are the earlier value. */
    COUNT_DOWN;

    public static final int COUNT_BITS = 0xffff;
}
