package tracegate.platform.linux;

/** The pages of the machine that Tracegate runs on. */
public final class Pages {
    public static final int SIZE = (int) Libc.call(Libc.function("getpagesize"));

    /** No page is smaller, so memory that ends at a multiple of this is all there or all missing. */
    public static final int SMALLEST = 4096;

    private static final int AT_RANDOM = 25;

    private Pages() {}

    /** How many bits a program's addresses have. The first stack, which holds the bytes that AT_RANDOM points to, is at their top. */
    public static int addressBits() {
        return Long.SIZE - Long.numberOfLeadingZeros(Libc.call(Libc.function("getauxval"), AT_RANDOM));
    }
}
