package tracegate.testing;

import java.io.IOException;
import java.util.stream.Stream;

/** src/test/c/workload.c, whose header lists its steps. */
public final class Workload {
    public static final String PROGRAM = Scratch.compile("workload.c", "workload", "-O2", "-pthread", "-static")
            .toString();

    /** Where its calls are traced: an event that every kernel has. */
    public static final String EVENT = "on_sys_enter";

    /** Holds at {@link #EVENT} for its calls, whose values are regs->si and regs->dx. */
    public static final String IS_CALL = "id == 157 && regs->di == 0x7ace";

    private Workload() {}

    public static Process start(String... steps) throws IOException {
        return new ProcessBuilder(
                        Stream.concat(Stream.of(PROGRAM), Stream.of(steps)).toList())
                .start();
    }

    /** Fills in WORKLOAD, CALLS (a location and its condition) and DUMP_ALL in a GDB script. */
    public static String script(String text) {
        return text.replace("WORKLOAD", PROGRAM)
                .replace("CALLS", EVENT + " if " + IS_CALL)
                .replace("DUMP_ALL\n", Tracegate.DUMP_ALL);
    }
}
