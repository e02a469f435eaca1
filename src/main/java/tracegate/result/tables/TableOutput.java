package tracegate.result.tables;

import java.io.IOException;
import java.util.List;

/** One way of writing tables out. */
public interface TableOutput {
    /** All of a run's tables, at the end of a period or, with {@code isLast}, of the run. */
    void write(List<Table> tables, boolean isLast) throws IOException;

    /** An output that goes on adding rows up needs those too that a reader is spared. */
    default boolean needsEveryRow() {
        return false;
    }

    default void writeOut(List<Totals.Taken> tables, int top, boolean isLast) throws IOException {
        write(
                tables.stream()
                        .map(table -> needsEveryRow() ? table.whole() : table.shown(top))
                        .toList(),
                isLast);
    }

    /** An output that adds rows up over periods, and so {@link #needsEveryRow}. */
    interface Adding extends TableOutput {
        @Override
        default boolean needsEveryRow() {
            return true;
        }
    }
}
