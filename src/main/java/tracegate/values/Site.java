package tracegate.values;

import java.util.List;
import java.util.Optional;
import tracegate.layout.FrameLayout;
import tracegate.symbols.EventSchema;

/**
 * What one probe's frames mean.
 *
 * @param title the event's id, or the location as it was typed
 * @param comm where frames hold the command name; missing in a process's own code
 */
public record Site(String title, FrameLayout layout, Optional<EventSchema> event, List<Column> columns, Reading comm) {
    public Site {
        columns = List.copyOf(columns);
    }
}
