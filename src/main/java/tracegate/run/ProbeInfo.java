package tracegate.run;

import java.util.Optional;
import tracegate.layout.FrameLayout;
import tracegate.symbols.EventSchema;

/** What is needed to understand one probe's frames; {@code event} is there if they hold $_sdata. */
public record ProbeInfo(int tracepoint, long address, String hook, FrameLayout layout, Optional<EventSchema> event) {}
