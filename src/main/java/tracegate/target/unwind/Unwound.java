package tracegate.target.unwind;

import java.util.List;
import java.util.Optional;

/**
 * A stack as far as a program has unwound it.
 *
 * @param user the id of the thread's user
 * @param frames innermost first
 * @param rest the state at the frame after those, if the program has left the rest to this process
 */
public record Unwound(
        int process, int user, long time, List<Step> frames, boolean isComplete, Optional<UserSample> rest) {
    /** One frame. {@code isReturn} says that its pc is a return address, and not the next instruction to run. */
    public sealed interface Step {}

    public record InFile(MappedFile file, long offset, boolean isReturn) implements Step {}

    public record Generated(long address, boolean isReturn) implements Step {}
}
