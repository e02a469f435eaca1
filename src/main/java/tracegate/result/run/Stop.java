package tracegate.result.run;

/** Why a run is not running. */
public sealed interface Stop {
    record NotStarted() implements Stop {}

    record Requested() implements Stop {}

    record BufferFull() implements Stop {}

    record Disconnected() implements Stop {}

    record PassCount(int tracepoint) implements Stop {}

    record Fault(String message, int tracepoint) implements Stop {}
}
