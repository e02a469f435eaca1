package tracegate.target.unwind;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** How a stack's entries are written where no function names them. */
final class UnnamedFrames {

    /** What cannot be taken for a function's name. */
    private static final Pattern FILE = Pattern.compile("(?s)\\[.*]|.*\\.so(\\.\\d+)*");

    /** A kernel module's name may follow. */
    private static final Pattern OFFSET = Pattern.compile("\\+0x\\p{XDigit}+( \\[\\w+])?\\z");

    private UnnamedFrames() {}

    /** Such as "libc.so.6+0x1234" or "[bash]+0x1234". */
    static String inFile(String name, long offset) {
        return (FILE.matcher(name).matches() ? name : "[" + name + "]") + "+0x" + Long.toHexString(offset);
    }

    static String withoutOffset(String entry) {
        Matcher offset = OFFSET.matcher(entry);
        return offset.find() && !FILE.matcher(entry).region(0, offset.start()).matches()
                ? offset.replaceFirst("$1")
                : entry;
    }
}
