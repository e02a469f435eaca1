package tracegate.compiler.backend;

import java.util.function.Supplier;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.Label;

/** Tells whose hit it is, and whether that is to be traced. */
public interface Tasks {
    /** Emits code for the process id in the high half and the thread id in the low half. */
    Virtual currentIds(Code code);

    /**
     * Emits the scope test. It falls through for a hit that is to be traced.
     *
     * @param ring emits code for this CPU's ring
     * @param own where a hit goes that the tracer itself caused
     */
    void admit(Code code, Virtual ids, Supplier<Virtual> ring, Label outside, Label own);

    /** Emits code for 1 if any task's process is in the run's scope, and 0 if not or if the address is no task's. */
    Virtual includes(Code code, Virtual task);

    /** Emits code for the id of any task's process. */
    Virtual processOf(Code code, Virtual task);

    /** Emits code for 1 if the running task's cgroup passes the test, and 0 if not. */
    Virtual passes(Code code, Op.TestOwner test);

    /** Whether there are processes whose memory a condition must not read. */
    boolean isRestricted();
}
