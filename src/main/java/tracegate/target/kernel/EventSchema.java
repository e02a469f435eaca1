package tracegate.target.kernel;

/** What is needed to read an event's records. */
public record EventSchema(String system, EventFormat format) {}
