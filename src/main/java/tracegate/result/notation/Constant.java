package tracegate.result.notation;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A name for a value. {@code mask} is 0 unless the value is that of a field among flags. */
record Constant(String name, long value, long mask) {
    static final String FORM = "(\\w{1,80})=(-?\\d{1,19}|0x\\p{XDigit}{1,15})(?:/(0x\\p{XDigit}{1,15}))?";

    private static final Pattern WORD = Pattern.compile(FORM);

    static List<Constant> among(List<String> words) {
        return words.stream()
                .map(WORD::matcher)
                .filter(Matcher::matches)
                .map(parts -> new Constant(
                        parts.group(1),
                        numberOf(parts.group(2)),
                        parts.group(3) == null ? 0 : numberOf(parts.group(3))))
                .toList();
    }

    static Optional<Long> valueAmong(List<Constant> constants, String name) {
        return constants.stream()
                .filter(constant -> constant.name.equals(name))
                .findFirst()
                .map(Constant::value);
    }

    private static long numberOf(String text) {
        return (text.startsWith("0x") ? new BigInteger(text.substring(2), 16) : new BigInteger(text)).longValue();
    }
}
