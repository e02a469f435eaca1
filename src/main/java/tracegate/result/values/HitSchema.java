package tracegate.result.values;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.target.kernel.EventSchema;

/**
 * What one probe's frames mean.
 *
 * @param title the event's id, or the location as it was typed
 * @param comm where frames hold the command name; missing in earlier recordings of a process's own code
 * @param keys the columns' names, made to differ: the second {@code $n} is {@code $n#2}
 */
public record HitSchema(
        String title,
        FrameLayout layout,
        Optional<EventSchema> event,
        List<Column> columns,
        Reading comm,
        List<String> keys) {
    public HitSchema(
            String title, FrameLayout layout, Optional<EventSchema> event, List<Column> columns, Reading comm) {
        this(title, layout, event, List.copyOf(columns), comm, keysOf(columns));
    }

    public static HitSchema withoutFrames(String title) {
        FrameLayout empty = new FrameLayout(FrameHeader.SIZE, List.of(), FrameLayout.NO_MARK);
        return new HitSchema(title, empty, Optional.empty(), List.of(), new Reading.Literal(""));
    }

    private static List<String> keysOf(List<Column> columns) {
        Map<String, Integer> counts = new HashMap<>();
        List<String> keys = new ArrayList<>();
        for (Column column : columns) {
            int count = counts.merge(column.name(), 1, Integer::sum);
            keys.add(count == 1 ? column.name() : column.name() + "#" + count);
        }
        return List.copyOf(keys);
    }
}
