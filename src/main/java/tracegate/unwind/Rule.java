package tracegate.unwind;

import static tracegate.unwind.Frame.FP;
import static tracegate.unwind.Frame.PC;
import static tracegate.unwind.Frame.SP;

/** How to get from a frame to its caller, whose pc is unknown if the sample does not tell. */
@FunctionalInterface
interface Rule {
    Rule OUTERMOST = frame -> frame.unknownCaller().set(PC, Frame.NO_CALLER);

    /** A guess, for code that nothing describes. */
    Rule FRAME_POINTER = frame -> {
        long record = frame.get(FP);
        Frame caller = frame.unknownCaller();
        boolean isStale = frame.memory().isCopied(record) && record < frame.get(SP);
        // A zero that a guess finds does not show that the stack ends.
        return isStale || frame.memory().word(record + Long.BYTES) == Frame.NO_CALLER
                ? caller
                : caller.set(FP, frame.memory().word(record)).returningThrough(record + Long.BYTES);
    };

    Frame callerOf(Frame frame);

    /** For code that has pushed so many bytes since it was called, and has changed nothing else. */
    static Rule afterPushing(int bytes) {
        return frame -> frame.caller(false).returningThrough(frame.get(SP) + bytes);
    }
}
