package tracegate.result.values;

import java.util.List;
import java.util.Optional;
import tracegate.result.data.Datum;
import tracegate.result.frames.RawFrame;

/**
 * A frame with its values worked out.
 *
 * @param comm the thread's name, with a char for each byte
 * @param values one for each of the schema's columns
 * @param trail that of its call, if that was followed
 */
public record Hit(HitSchema schema, RawFrame frame, String comm, List<Datum> values, Optional<Trail> trail) {
    public Hit(HitSchema schema, RawFrame frame, String comm, List<Datum> values) {
        this(schema, frame, comm, values, Optional.empty());
    }

    public Hit with(Trail followed) {
        return new Hit(schema, frame, comm, values, Optional.of(followed));
    }
}
