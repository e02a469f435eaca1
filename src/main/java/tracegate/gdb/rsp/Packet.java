package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import tracegate.platform.support.Failure;

/** A request, read from left to right after its name. Every complaint says where. */
final class Packet {
    private final String text;
    private final String name;
    private int position;

    Packet(String text) {
        this.text = text;
        int end = Math.min(1, text.length());
        if (text.startsWith("q") || text.startsWith("Q") || text.startsWith("v")) {
            while (end < text.length() && ":,;".indexOf(text.charAt(end)) < 0) {
                end++;
            }
        }
        this.name = text.substring(0, end);
        this.position = end > 1 ? Math.min(end + 1, text.length()) : end;
    }

    String name() {
        return name;
    }

    boolean atEnd() {
        return position == text.length();
    }

    /** What has not been read yet, which stays unread. */
    String remainder() {
        return text.substring(position);
    }

    /** Reads past the literal if it comes next. */
    boolean take(String literal) {
        boolean present = text.startsWith(literal, position);
        position += present ? literal.length() : 0;
        return present;
    }

    Packet expect(String literal) {
        if (!take(literal)) {
            throw malformed("expected '" + literal + "'");
        }
        return this;
    }

    /** Reads up to the delimiter or the end, and past the delimiter. */
    String until(char delimiter) {
        int end = text.indexOf(delimiter, position);
        String field = text.substring(position, end < 0 ? text.length() : end);
        position = end < 0 ? text.length() : end + 1;
        return field;
    }

    String hexDigits() {
        int start = position;
        while (!atEnd() && HexFormat.isHexDigit(text.charAt(position))) {
            position++;
        }
        return text.substring(start, position);
    }

    long number() {
        String digits = hexDigits();
        if (digits.isEmpty() || digits.length() > 16) {
            throw malformed("expected a hexadecimal number of up to 64 bits");
        }
        return HexFormat.fromHexDigitsToLong(digits);
    }

    int numberUpTo(int limit) {
        long number = number();
        if (number < 0 || number > limit) {
            throw malformed("the number " + Long.toUnsignedString(number) + " is above the limit of " + limit);
        }
        return (int) number;
    }

    byte[] bytes(int count) {
        String digits = text.substring(position, (int) Math.min(text.length(), position + 2L * count));
        if (digits.length() < 2L * count || !digits.chars().allMatch(HexFormat::isHexDigit)) {
            throw malformed("expected " + count + " bytes in hexadecimal");
        }
        position += digits.length();
        return HexFormat.of().parseHex(digits);
    }

    String hexText() {
        String digits = hexDigits();
        if (digits.length() % 2 != 0) {
            throw malformed("expected text in hexadecimal");
        }
        return new String(HexFormat.of().parseHex(digits), UTF_8);
    }

    Failure malformed(String problem) {
        return new Failure("the " + name + " packet, at character " + position + ": " + problem, "use GDB 13 or later");
    }
}
