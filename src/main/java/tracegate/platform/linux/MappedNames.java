package tracegate.platform.linux;

/** The names of files as /proc and perf give them, which say if the file has been replaced or removed since. */
public final class MappedNames {
    private static final String DELETED = " (deleted)";

    private MappedNames() {}

    public static boolean isDeleted(String name) {
        return name.endsWith(DELETED);
    }

    /** The path that the file has, or had. */
    public static String pathOf(String name) {
        return isDeleted(name) ? name.substring(0, name.length() - DELETED.length()) : name;
    }
}
