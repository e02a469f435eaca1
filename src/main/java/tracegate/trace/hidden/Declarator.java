package tracegate.trace.hidden;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A C declaration as GDB prints it, split where the declared name is or would be. What stands next to that place is the
 * outermost part of the type: {@code char *[4]} is an array, and {@code char (*)[4]} a pointer.
 */
record Declarator(String before, String after) {
    private static final Pattern BODY = Pattern.compile("(?s)\\{.*}");
    private static final Pattern AFTER_NAME = Pattern.compile("[\\[);]|\\((?![*&])| : \\d|$");
    private static final Pattern QUALIFIER = Pattern.compile("\\b(const|volatile|restrict|_Atomic)\\b");
    private static final Pattern LAST_WORD = Pattern.compile("[\\w$]+$");
    private static final Pattern LENGTH = Pattern.compile("\\[(\\d{1,9})]");
    private static final Pattern WIDTH = Pattern.compile(" : (\\d{1,3});");

    static Declarator of(String declaration) {
        String text = BODY.matcher(declaration).replaceFirst("{}");
        text = QUALIFIER.matcher(text).replaceAll("").replaceAll("\\s+", " ").strip();
        int split = AFTER_NAME.matcher(text).results().findFirst().orElseThrow().start();
        return new Declarator(text.substring(0, split).strip(), text.substring(split));
    }

    boolean isArray() {
        return after.startsWith("[");
    }

    boolean isFunction() {
        return after.startsWith("(");
    }

    boolean isPointer() {
        return !isArray() && !isFunction() && (before.endsWith("*") || before.endsWith("&"));
    }

    /** 0 for an array with no fixed length. */
    int arrayLength() {
        Matcher length = LENGTH.matcher(after);
        return length.lookingAt() ? Integer.parseInt(length.group(1)) : 0;
    }

    /** 0 unless it is a bitfield. */
    int bitSize() {
        Matcher width = WIDTH.matcher(after);
        return width.matches() ? Integer.parseInt(width.group(1)) : 0;
    }

    /** The name of a member; "" for an anonymous one. */
    String name() {
        Matcher word = LAST_WORD.matcher(before);
        return word.find() ? word.group() : "";
    }

    /** A member's declaration without its name. */
    String typeText() {
        return before.substring(0, before.length() - name().length()) + after;
    }
}
