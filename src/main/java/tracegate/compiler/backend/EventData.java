package tracegate.compiler.backend;

import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.support.Failure;

/** Where $_sdata comes from. The event's record is the last thing in a frame. */
public interface EventData extends WovenCode {
    /** The most bytes that it takes in a frame: a multiple of 8. */
    int room();

    /** Emits code for how many bytes to reserve at this hit: a multiple of 8, up to {@link #room}. */
    default Operand space(Code code) {
        return Operand.of(room());
    }

    /** Emits code that puts the record at {@code data} in the frame, and its length at {@code length}. */
    void fill(Code code, Virtual context, Virtual frame, int length, int data);

    /** Emits code for where the condition can read the record, which is 0 at a hit that has none. */
    default Virtual address(Code code) {
        throw new Failure(
                "the event's record is made only after the condition, at a call site and with --gate-perf",
                "use the event's arguments in the condition");
    }

    /** Whether another program fills it in, so that the frame is committed as {@link FrameHeader#PENDING}. */
    default boolean comesLater() {
        return false;
    }
}
