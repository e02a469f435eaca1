package tracegate.run;

import tracegate.layout.FrameLayout;

/** What is needed to understand one probe's frames. */
public record ProbeInfo(int tracepoint, long address, String hook, FrameLayout layout) {}
