package tracegate.compiler.lift.symbolic;

/** The code does something that cannot be done again in its place. The message completes "the code that fills it ...". */
public final class NotUnderstood extends RuntimeException {
    private static final long serialVersionUID = 1;

    public NotUnderstood(String deed) {
        super(deed, null, false, false);
    }
}
