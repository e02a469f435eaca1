package tracegate.platform.support;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Locale;

/** Makes text from the traced system safe to show. */
public final class Text {
    /** On a terminal. */
    public static final String ERASE_LINE = "\r\033[K";

    private Text() {}

    /** Spells out every character that a terminal could act on, apart from the newline. */
    public static String printable(String text) {
        StringBuilder result = new StringBuilder();
        text.codePoints().forEach(c -> {
            if (c != '\n' && isUnsafe(c)) {
                result.append(c < 0x80 ? "\\x%02x".formatted(c) : "\\u%04x".formatted(c));
            } else {
                result.appendCodePoint(c);
            }
        });
        return result.toString();
    }

    /** Control characters, and those that reorder or hide the text around them. */
    public static boolean isUnsafe(int c) {
        int type = Character.getType(c);
        return type == Character.CONTROL
                || type == Character.FORMAT
                || type == Character.LINE_SEPARATOR
                || type == Character.PARAGRAPH_SEPARATOR;
    }

    /** The text in UTF-8, with a char for each byte, which is how strings of the traced system are held. */
    public static String asBytes(String text) {
        return new String(text.getBytes(UTF_8), ISO_8859_1);
    }

    /** The reverse of {@link #asBytes}. */
    public static String ofBytes(String bytes) {
        return new String(bytes.getBytes(ISO_8859_1), UTF_8);
    }

    /** How a failure is shown: the problem, then the remedy. */
    public static String of(Failure failure) {
        return printable("tracegate: " + failure.problem() + "\n  remedy: " + failure.remedy() + "\n");
    }

    /** Such as "1 frame" or "2,048 frames". */
    public static String count(long number, String noun) {
        return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
    }
}
