package tracegate.values;

import java.util.List;
import tracegate.frames.RawFrame;

/**
 * A frame with its values worked out.
 *
 * @param comm the thread's name, with a char for each byte
 * @param values one for each of the schema's columns
 */
public record Hit(HitSchema schema, RawFrame frame, String comm, List<Datum> values) {}
