package tracegate.cli;

import java.time.Duration;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads times such as 500ms, 2s and 5m. */
final class TimeSpan implements ITypeConverter<Duration> {
    private static final Pattern TIME = Pattern.compile("(\\d{1,6}(?:\\.\\d{1,3})?) ?(ms|s|m|h)");
    private static final Map<String, Long> MILLIS = Map.of("ms", 1L, "s", 1000L, "m", 60_000L, "h", 3_600_000L);

    @Override
    public Duration convert(String text) {
        Matcher time = TIME.matcher(text.strip());
        long millis = time.matches()
                ? Math.round(Double.parseDouble(time.group(1)) * MILLIS.getOrDefault(time.group(2), 0L))
                : 0;
        if (millis == 0) {
            throw new TypeConversionException("'" + text + "' is not a time, such as 500ms, 2s or 5m");
        }
        return Duration.ofMillis(millis);
    }
}
