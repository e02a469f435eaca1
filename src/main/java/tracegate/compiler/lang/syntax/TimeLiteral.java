package tracegate.compiler.lang.syntax;

import java.math.BigDecimal;
import java.util.List;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A length of time as people write it, such as 5ms or 1.5s. */
public final class TimeLiteral {
    public static final Pattern FORM = Pattern.compile("(\\d{1,18}(?:\\.\\d{1,9})?)(ns|us|ms|s)\\b");

    private static final List<String> UNITS = List.of("ns", "us", "ms", "s");

    private TimeLiteral() {}

    /** Empty unless the text is a time. */
    public static OptionalLong nanosOf(Span span) {
        Matcher time = FORM.matcher(span.spelling());
        if (!time.matches()) {
            return OptionalLong.empty();
        }
        try {
            return OptionalLong.of(new BigDecimal(time.group(1))
                    .movePointRight(3 * UNITS.indexOf(time.group(2)))
                    .longValueExact());
        } catch (ArithmeticException _) {
            throw span.error(
                    "a time is a whole number of nanoseconds, of less than 292 years",
                    "round it, or use a shorter one");
        }
    }
}
