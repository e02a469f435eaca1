package tracegate.result.frames;

import java.util.OptionalLong;
import java.util.function.IntPredicate;

/** Frames that can be looked up by number, the oldest being 0. */
public interface Frames {
    long count();

    /** How many older frames have made room for these. */
    long evicted();

    long bytesUsed();

    RawFrame get(long number);

    /** The first frame from {@code start} on whose probe passes the test. */
    OptionalLong find(long start, IntPredicate probe);
}
