package tracegate.arch;

/**
 * A call or a long jump. These are found without decoding, which is fast enough for a whole kernel, so other bytes may rarely pass for one.
 *
 * @param next the address after the branch, to which a call returns
 */
public record FarBranch(long next, long target, Kind kind) {
    public enum Kind {
        CALL,
        JUMP,
        CONDITIONAL_JUMP
    }

    public boolean isCall() {
        return kind == Kind.CALL;
    }
}
