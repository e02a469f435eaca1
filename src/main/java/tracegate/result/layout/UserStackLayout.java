package tracegate.result.layout;

import java.util.List;
import tracegate.arch.x86.MemoryMap;
import tracegate.arch.x86.Register;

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
    public static final List<Register> KEPT = List.of(
            Register.RIP,
            Register.RSP,
            Register.RBP,
            Register.RBX,
            Register.R12,
            Register.R13,
            Register.R14,
            Register.R15);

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
    public static final int SIZE = COPY + COPY_PAGES * MemoryMap.PAGE_SIZE;

    private UserStackLayout() {}
}
