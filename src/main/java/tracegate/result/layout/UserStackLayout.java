package tracegate.result.layout;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.stream.Stream;
import tracegate.arch.Register;
import tracegate.platform.linux.Pages;

/**
 * $ubt in a frame.
 *
 * <pre>
 * | number | ids | registers | bytes in the chain | bytes in the copy | the kernel's chain | a copy of the stack |
 * </pre>
 *
 * The reader unwinds it, and puts in the number that the callers' names go by. After that nothing else of it is needed.
 */
public final class UserStackLayout {
    public static final List<Register> KEPT = Stream.concat(
                    Stream.of(
                            HOST.registers().programCounter(), HOST.registers().stackPointer()),
                    HOST.calls().preserved().stream())
            .toList();

    public static final int NUMBER = 0;
    /** 0 for a thread that runs no program. */
    public static final int IDS = 8;

    public static final int REGISTERS = 16;
    public static final int CHAIN_LENGTH = REGISTERS + KEPT.size() * Long.BYTES;
    public static final int COPY_LENGTH = CHAIN_LENGTH + Long.BYTES;
    public static final int CHAIN = COPY_LENGTH + Long.BYTES;
    /** The kernel's usual perf_event_max_stack. */
    public static final int CHAIN_ROOM = 127 * Long.BYTES;

    public static final int COPY = CHAIN + CHAIN_ROOM;
    public static final int COPY_PAGES = 4;
    public static final int SIZE = COPY + COPY_PAGES * Pages.SIZE;

    private UserStackLayout() {}
}
