package tracegate.platform.bpf;

/** The atomic read-modify-write instructions, on 8 bytes. */
public enum AtomicOp {
    ADD(0x00),
    /** Leaves the old value in the source register. */
    FETCH_ADD(0x01),
    /** Stores the source register if memory equals R0; leaves the old value in R0. */
    COMPARE_EXCHANGE(0xf1);

    final int code;

    AtomicOp(int code) {
        this.code = code;
    }
}
