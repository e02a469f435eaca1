package tracegate.platform.linux;

/** The pages of the machine that Tracegate runs on. */
public final class Pages {
    public static final int SIZE = (int) Libc.call(Libc.function("getpagesize"));

    private Pages() {}
}
