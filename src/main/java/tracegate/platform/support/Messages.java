package tracegate.platform.support;

/** What a command says on standard error. */
public final class Messages {
    private Messages() {}

    /** Tells the user something that is not the command's result. */
    public static void note(String text) {
        System.err.println(Text.printable("tracegate: " + text));
    }

    public static void report(Failure failure) {
        System.err.print(Text.of(failure));
    }
}
