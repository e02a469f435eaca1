package tracegate.target.unwind;

/**
 * One call in a stack, as it is shown.
 *
 * @param line such as "fs/open.c:12", or "" if that is not known
 */
public record StackEntry(String name, String line, Owner owner) {
    /** Stands for a whole stack that a program could not hand over. */
    public static final StackEntry LOST = new StackEntry("[lost]", "", Owner.NONE);

    public static final StackEntry TRUNCATED = new StackEntry("[truncated]", "", Owner.NONE);
    static final StackEntry UNKNOWN = new StackEntry("[unknown]", "", Owner.NONE);
    static final StackEntry ANONYMOUS = new StackEntry("[anonymous]", "", Owner.GENERATED);

    /** Whose code it is.  */
    public enum Owner {
        NONE,
        KERNEL,
        PROGRAM,
        GENERATED
    }

    /** Makes "main" of "main+0x12", and leaves a name that has only a file and an offset as it is. */
    public String function() {
        return UnnamedFrames.withoutOffset(name);
    }
}
