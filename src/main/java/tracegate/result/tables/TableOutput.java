package tracegate.result.tables;

import java.io.IOException;
import java.util.List;

/** One way of writing tables out. */
public interface TableOutput {
    /** All of a run's tables, at the end of a period or, with {@code isLast}, of the run. */
    void write(List<Table> tables, boolean isLast) throws IOException;
}
