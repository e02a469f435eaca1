package tracegate.fleet;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import tracegate.output.export.HitSource;
import tracegate.output.export.HitWriter;
import tracegate.output.recording.FleetFile;
import tracegate.result.tables.Totals;

/** Where a fleet's results go. */
public interface FleetOutput {
    /** Empty if no lines are wanted. Each machine's writer is used on a thread of its own. */
    Optional<HitWriter> linesOf(HitSource source) throws IOException;

    Optional<FleetFile> file();

    /** The merged tables of a period, on this machine's clock. */
    void write(List<Totals.Taken> tables, boolean isLast) throws IOException;

    /** A machine may have begun or ceased to trace. It is told often, on the thread that writes the tables. */
    void mayHaveNewHealth() throws IOException;

    /** What to tell the user. */
    void note(String text);
}
