package tracegate.target.unwind;

/**
 * The way from a frame to its caller, in the 32 bits that a program can follow. The frame's address is the stack pointer as it was before
 * the call, and the return address lies just below the frame's address.
 *
 * <pre>
 * | offset in words, signed: 20 bits | slot: 8 bits | kind: 4 bits |
 * </pre>
 *
 * The slot says how many words below the frame's address the caller's frame pointer is saved; 0 means that the register still has it.
 *
 * <p>With a link register, the return address is saved just above the frame pointer, and the two may be anywhere in the frame. The slot then says
 * where they end, in words above the register that the offset counts from; 0 means that the registers still have both.
 */
public enum UnwindRule {
    /** The frame's address is the stack pointer plus the offset. */
    FROM_SP,

    /** The frame's address is the frame pointer plus the offset. */
    FROM_FP,

    /** The word at the stack pointer plus the offset is the address of the return address, as in OpenSSL's assembly code. */
    SAVED_ON_STACK,

    /** The word at the frame pointer plus the offset is the frame's address, as in a function that gcc has made realign the stack. */
    REALIGNED,

    /** The interrupted stack pointer and pc are at the stack pointer plus the offset. The slot counts down from there. */
    SIGNAL,
    OUTERMOST,

    /** Nothing describes the code. A frame that has made a call is taken to keep a frame pointer. */
    UNDESCRIBED,

    /** The code was made at run time, and is taken to keep a frame pointer. */
    GENERATED,

    /** The rule needs other registers, so the reader has to unwind a copy of the stack. */
    FOR_READER,

    /** The file cannot be read. */
    DEAD_END,
    /** As {@link #FROM_SP}, for a function that has saved the link register and not the frame pointer. */
    RETURN_ONLY;

    /** With a link register: the slot, in bytes, of a saved pair that starts where the register points. */
    public static final int RECORD_AT_BASE = 2 * Long.BYTES;

    public static final int KIND_MASK = 0xf;
    public static final int SLOT_SHIFT = 4;
    public static final int SLOT_MASK = 0xff;
    public static final int OFFSET_SHIFT = 12;

    /** The slot of a frame pointer that was pushed right after the call. */
    public static final int USUAL_SLOT = 2;

    @SuppressWarnings("EnumOrdinal") // Cached tables have a version of their own.
    public int code() {
        return ordinal();
    }

    /** Both distances are in bytes. A rule that does not fit is left to the reader. */
    public int with(long offset, long slot) {
        long words = offset / Long.BYTES;
        boolean fits = (offset | slot) % Long.BYTES == 0
                && (int) words << OFFSET_SHIFT >> OFFSET_SHIFT == words
                && slot >= 0
                && slot / Long.BYTES <= SLOT_MASK;
        return fits
                ? (int) words << OFFSET_SHIFT | (int) (slot / Long.BYTES) << SLOT_SHIFT | code()
                : FOR_READER.code();
    }
}
