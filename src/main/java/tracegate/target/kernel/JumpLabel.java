package tracegate.target.kernel;

/**
 * An instruction that the kernel turns into a jump and back while it runs.
 *
 * @param key the address of the {@code static_key}, which starts with an int that is not 0 while it is enabled
 */
public record JumpLabel(long target, long key, boolean jumpsWhileEnabled) {}
