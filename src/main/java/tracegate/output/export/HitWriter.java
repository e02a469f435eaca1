package tracegate.output.export;

import java.io.IOException;
import tracegate.result.tables.Table;
import tracegate.result.values.Hit;

/** One way of writing hits out. The hits arrive in time order. */
public interface HitWriter {
    void write(Hit hit) throws IOException;

    /** A recorded table, in its place among the hits. */
    default void write(Table table) throws IOException {}

    /** Says that the frames' clock has reached {@code now}, and that all earlier hits have come. */
    default void advance(long now) throws IOException {}

    /** No more hits are waiting for now. */
    default void flush() throws IOException {}

    /** Writes whatever comes after the last hit. */
    default void finish() throws IOException {
        flush();
    }
}
