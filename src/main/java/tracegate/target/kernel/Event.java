package tracegate.target.kernel;

import java.util.List;

/**
 * A static tracepoint of the kernel, which GDB knows as a made-up function.
 *
 * @param address that of the made-up function
 * @param module "" for the kernel itself
 */
public record Event(String system, String name, long address, String module, Kind kind, List<Argument> arguments) {
    /** The system of raw tracepoints that tracefs does not list. */
    public static final String RAW_SYSTEM = "raw";

    static final String FUNCTION_PREFIX = "on_";

    public enum Kind {
        RAW,
        /** The entry to or exit from one system call, which the kernel derives from sys_enter and sys_exit. */
        SYSTEM_CALL
    }

    public Event {
        arguments = List.copyOf(arguments);
    }

    public String id() {
        return system + ":" + name;
    }

    /** The name of the made-up function. */
    public String functionName() {
        return FUNCTION_PREFIX + name;
    }
}
