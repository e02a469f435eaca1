package tracegate.result.layout;

import static tracegate.arch.known.Architectures.HOST;

import tracegate.arch.Register;

/**
 * What a program sends about a stack that it has numbered, unless it has sent that number lately.
 *
 * <pre>
 * | frame header | the fields below | frames | if the stack is unfinished, a copy of its rest |
 * </pre>
 *
 * A kernel's frame is an address. A program's frame is an address in generated code, or else {@link #IN_FILE}, a file's number and an offset in that file.
 */
public final class StackRecord {
    /** How the frames end. */
    public enum Ending {
        /** There are more frames than a record holds, or the way to the next frame is not known. */
        TRUNCATED,
        COMPLETE,

        /** The reader has to unwind the rest from the copy. */
        UNFINISHED,
        KERNEL
    }

    /** The number of the stack of a thread that runs no program, and so also the value of an entry that holds no stack. */
    public static final long NO_STACK = 0;

    /** The number of a stack that found no room in its ring. */
    public static final long LOST = 1;

    public static final int NUMBER = FrameHeader.SIZE;
    public static final int IDS = NUMBER + 8;
    public static final int USER = IDS + 8;
    public static final int TIME = USER + 8;
    public static final int PROBE = TIME + 8;
    public static final int ENDING = PROBE + 8;
    public static final int FRAME_COUNT = ENDING + 8;

    /** The key of the file whose table was missing, or 0. */
    public static final int MISSING_FILE = FRAME_COUNT + 8;

    /** This field and the next three describe the frame at which unwinding stands. */
    public static final int PC = MISSING_FILE + 8;

    public static final int SP = PC + 8;
    public static final int FP = SP + 8;

    /** 1 if the pc is a return address, and 0 if it is the next instruction to run. */
    public static final int IS_RETURN = FP + 8;

    /** The link register, where there is one. It means something only while the pc is no return address. */
    public static final int LINK = IS_RETURN + 8;

    /** The thread's {@code pt_regs}, in an unfinished stack. */
    public static final int REGISTERS = LINK + 8;

    public static final int REGISTERS_SIZE = Long.BYTES
            + HOST.registers().all().stream()
                    .mapToInt(Register::ptRegsOffset)
                    .max()
                    .orElseThrow();
    public static final int FRAMES = REGISTERS + REGISTERS_SIZE;

    public static final int MAX_FRAMES = 1000;
    public static final int MAX_SIZE = FrameHeader.MAX_FRAME_SIZE;

    public static final long IN_FILE = 1L << 63;
    public static final int RETURN_BIT = 62;
    public static final int FILE_SHIFT = Integer.SIZE;

    private StackRecord() {}
}
