package tracegate.result.frames;

import java.util.List;

/** How many frames each CPU's ring had dropped in all by some time. */
public record Drops(long time, List<Long> byCpu) {}
