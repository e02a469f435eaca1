package tracegate.export;

import tracegate.symbols.EventFormat;

/** What is needed to read an event's records. */
public record EventSchema(String system, EventFormat format) {}
