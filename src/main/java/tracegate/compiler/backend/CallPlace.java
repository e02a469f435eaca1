package tracegate.compiler.backend;

/** Where a hook has the number that is the same at a call's entry and at its return, and differs in the calls inside it. */
public enum CallPlace {
    /** The stack pointer, while the return address is on top. */
    STACK_POINTER,
    /** The stack pointer, once the return address has been popped. */
    AFTER_RETURN,
    /** The stack pointer, once as many bytes have been popped as the signed low half of the attachment's cookie says. */
    BY_COOKIE,
    /** The address of the context, which a trampoline has in one place for fentry and for fexit. */
    CONTEXT
}
