package tracegate.platform.linux;

/** The conventions by which this process calls Linux. */
enum Abi {
    X86_64(0x20000, Long.BYTES),
    ARM64(0x8000, Integer.BYTES);

    static final Abi OWN = System.getProperty("os.arch").equals("aarch64") ? ARM64 : X86_64;

    /** O_NOFOLLOW. */
    final int noFollow;

    /** What perf wants as the length of a breakpoint on an instruction. */
    final int breakpointLength;

    Abi(int noFollow, int breakpointLength) {
        this.noFollow = noFollow;
        this.breakpointLength = breakpointLength;
    }
}
