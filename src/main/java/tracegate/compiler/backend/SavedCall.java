package tracegate.compiler.backend;

import static tracegate.arch.known.Architectures.HOST;

import java.util.Map;
import java.util.Optional;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.target.kernel.NumberedCall;

/**
 * How a program reaches the arguments of the system call that its thread is in.
 *
 * @param isInContext whether the first word of its context is a typed pointer to the thread's saved registers
 * @param many present if the program serves several calls
 */
public record SavedCall(boolean isInContext, Caller caller, Optional<Many> many) {
    public static final SavedCall BY_HELPER = new SavedCall(false, new Wide());

    public SavedCall(boolean isInContext, Caller caller) {
        this(isInContext, caller, Optional.empty());
    }

    /** {@code probes} has the id of each call's probe. */
    public record Many(CallTable table, Map<NumberedCall, Integer> probes) {}

    /** The kind of program that has made the call, which decides the registers that the arguments are in. */
    public sealed interface Caller {}

    public record Wide() implements Caller {}

    /** Calls of both widths reach the hook, but only a 64-bit call is a hit. */
    public record OnlyWide(Either test) implements Caller {}

    public record Narrow() implements Caller {}

    /** {@code statusOffset} is where a task has the flag that tells. */
    public record Either(int statusOffset) implements Caller {
        /** Emits code for that flag: 0 unless the running thread is in a 32-bit call. */
        Virtual narrowFlag(Code code) {
            Virtual status = code.load(Integer.BYTES, code.call(Callee.Helper.GET_CURRENT_TASK_BTF), statusOffset);
            code.alu(AluOp.AND, status, HOST.kernel().narrowCalls().flag());
            return status;
        }
    }
}
