package tracegate.compiler.backend;

import java.util.Locale;

/** How bytecode becomes eBPF. */
public enum Translation {
    /** Through the IR and its passes. */
    OPTIMISED,
    /** The paper's way: a fixed snippet for each opcode, over a stack in memory. */
    ONE_TO_ONE;

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
