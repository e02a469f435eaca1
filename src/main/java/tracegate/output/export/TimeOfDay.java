package tracegate.output.export;

import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.function.LongSupplier;

/** Shows the times of frames as a clock in {@code zone} did. {@code offset} turns them into nanoseconds since 1970. */
public record TimeOfDay(LongSupplier offset, ZoneId zone) {
    static final String JSON_KEY = "wall";

    private static final DateTimeFormatter TEXT = DateTimeFormatter.ofPattern("HH:mm:ss.SSSSSS", Locale.ROOT);
    private static final DateTimeFormatter RFC_3339 =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSSSSSSSSxxx", Locale.ROOT);

    public static TimeOfDay local(LongSupplier offset) {
        return new TimeOfDay(offset, ZoneId.systemDefault());
    }

    String text(long time) {
        return TEXT.format(at(time));
    }

    String withDate(long time) {
        return RFC_3339.format(at(time));
    }

    private ZonedDateTime at(long time) {
        return Instant.EPOCH.plusNanos(offset.getAsLong()).plusNanos(time).atZone(zone);
    }
}
