package tracegate.result.values;

import java.util.Optional;
import tracegate.result.data.Datum;
import tracegate.result.frames.Frame;
import tracegate.target.cgroup.Owner;

/** What frames hold only as numbers. */
public interface Names {
    /** With a char for each byte. */
    String ofThread(int thread);

    /** The function or variable there, or else the address as a number. */
    String ofSymbol(long address);

    Datum.Stack ofCallers(Frame frame);

    /** As {@link #ofSymbol}, in a process as it was at that time. */
    String ofUserSymbol(int process, long time, long address);

    /** By the number that a frame or a key has for it. */
    Datum.Stack ofStack(long number);

    Optional<Owner> ofCgroup(long id);
}
