package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.target.unwind.CallRegisters.FP;
import static tracegate.target.unwind.CallRegisters.PC;
import static tracegate.target.unwind.CallRegisters.SP;

import java.util.stream.IntStream;

/** How to get from a frame to its caller, whose pc is unknown if the sample does not tell. */
@FunctionalInterface
interface Rule {
    Rule OUTERMOST = frame -> frame.unknownCaller().set(PC, CallRegisters.NO_CALLER);

    /** A guess, for code that nothing describes. */
    Rule FRAME_POINTER = frame -> {
        long record = frame.get(FP);
        CallRegisters caller = frame.unknownCaller();
        boolean isStale = frame.memory().isCopied(record) && record < frame.get(SP);
        // A zero that a guess finds does not prove that the stack ends.
        return isStale || frame.memory().word(record + Long.BYTES) == CallRegisters.NO_CALLER
                ? caller
                : caller.set(FP, frame.memory().word(record))
                        .returningThrough(record + Long.BYTES)
                        .withGuessedStack();
    };

    CallRegisters callerOf(CallRegisters frame);

    /** For code that has pushed so many bytes since it was called, and has changed nothing else. */
    static Rule afterPushing(int bytes) {
        return frame -> HOST.calls()
                .link()
                .map(link -> frame.caller(false)
                        .set(PC, frame.get(link.dwarfNumber()))
                        .set(SP, frame.get(SP) + bytes))
                .orElseGet(() -> frame.caller(false).returningThrough(frame.get(SP) + bytes));
    }

    /** For the code that a signal's handler returns to. The interrupted registers start so far above the stack pointer. */
    static Rule ofSignal(int offset) {
        return frame -> {
            CallRegisters interrupted = frame.caller(true);
            IntStream.rangeClosed(0, PC)
                    .forEach(number -> interrupted.set(
                            number, frame.memory().word(frame.get(SP) + offset + (long) number * Long.BYTES)));
            return interrupted.pc() == CallRegisters.NO_CALLER ? frame.unknownCaller() : interrupted;
        };
    }
}
