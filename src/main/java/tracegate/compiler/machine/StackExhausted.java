package tracegate.compiler.machine;

import tracegate.platform.support.Failure;

/** More values are alive at once than eBPF's 512 bytes of stack can hold. */
public final class StackExhausted extends Failure {
    private static final long serialVersionUID = 1;

    StackExhausted(int needed) {
        super("the program needs " + needed + " bytes of stack, and eBPF has 512", "nest the expression less deeply");
    }
}
