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

    private static final String CALL_ENTRY = "sys_enter_";
    private static final String CALL_EXIT = "sys_exit_";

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

    /** Whether the event is one of the two that every system call passes. */
    public boolean isOnEveryCall() {
        return system.equals("raw_syscalls");
    }

    /** Whether the event is the exit of a call that a new child also returns from, with 0 and without having entered. */
    public boolean isExitOfFork() {
        return isCallExit() && NumberedCall.FORKING.contains(call());
    }

    public boolean isCallEntry() {
        return kind == Kind.SYSTEM_CALL && name.startsWith(CALL_ENTRY);
    }

    public boolean isCallExit() {
        return kind == Kind.SYSTEM_CALL && name.startsWith(CALL_EXIT);
    }

    public boolean isUnreachedExit() {
        return isCallExit() && NumberedCall.WITHOUT_EXIT.contains(call());
    }

    /** The name of the system call whose entry or exit this event is. */
    public String call() {
        return name.substring((isCallEntry() ? CALL_ENTRY : CALL_EXIT).length());
    }

    public static String entryOf(String call) {
        return CALL_ENTRY + call;
    }

    public static String exitOf(String call) {
        return CALL_EXIT + call;
    }
}
