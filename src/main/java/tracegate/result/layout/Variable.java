package tracegate.result.layout;

import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;

/** Where a trace state variable lives. */
public sealed interface Variable {
    int MAX_COUNT = 256;

    /** A variable with one copy, in the control map. */
    record Shared(int slot) implements Variable {}

    /** A variable with a copy in each ring's control page. */
    record PerCpu(int slot) implements Variable {}

    /** Computed at the hit. The names are KGTP's. */
    enum Builtin implements Variable {
        CURRENT_TASK,
        CURRENT_TASK_PID,
        CPU_ID,
        CPU_NUMBER,
        CLOCK,
        /** Collecting this variable records the stack. */
        BT,
        /** Assigning to this variable makes the tracepoint a return probe. */
        KRET;

        public static Optional<Builtin> named(String name) {
            return Arrays.stream(values())
                    .filter(builtin -> builtin.gdbName().equals(name))
                    .findFirst();
        }

        public String gdbName() {
            return name().toLowerCase(Locale.ROOT);
        }
    }
}
