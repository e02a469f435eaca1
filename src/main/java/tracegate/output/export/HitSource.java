package tracegate.output.export;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import tracegate.result.values.Hit;

/**
 * Where a writer's hits come from.
 *
 * @param host empty for this machine
 * @param shift turns a time of that machine's frames into one on this machine's clock
 */
public record HitSource(Optional<String> host, long shift) {
    public static final HitSource HERE = new HitSource(Optional.empty(), 0);

    /** A run with no clock has 0 for every time. */
    long timeOf(Hit hit) {
        return hit.frame().time() == 0 ? 0 : hit.frame().time() + shift;
    }

    public HitWriter lines(boolean isJson, OutputStream out, DatumText text, Optional<TimeOfDay> wall)
            throws IOException {
        return new CallJoiner(isJson ? new JsonLines(out, wall, this) : new TextLines(out, text, wall, this));
    }
}
