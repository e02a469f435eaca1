package tracegate.values;

import java.util.List;
import tracegate.frames.Frame;

/** What frames hold only as numbers. */
public interface Names {
    /** With a char for each byte. */
    String ofThread(int thread);

    /** Innermost first. */
    List<String> ofCallers(Frame frame);
}
