package tracegate.output.recording;

import java.util.List;
import java.util.stream.Stream;
import tracegate.result.data.TracedText;
import tracegate.result.layout.ControlLayout;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.run.Tally;

/** A run's status at a time on the frames' clock. */
public record TimedStatus(long time, Status status) {
    // The tags in the file, which never change.
    private static final int REQUESTED = 0;
    private static final int BUFFER_FULL = 1;
    private static final int PASS_COUNT = 2;
    private static final int FAULT = 3;

    Packer pack() {
        Packer out = new Packer().number(time);
        return out.optional(status.stop(), stop -> write(out, stop))
                .number(status.startMicros())
                .number(status.stopMicros())
                .list(status.tallies(), tally -> write(out, tally))
                .map(status.variables(), number -> out.number(number), copies -> out.list(copies, out::number))
                .list(status.droppedByCpu(), out::number);
    }

    static TimedStatus read(Unpacker in, Metadata metadata) {
        long time = in.number();
        Status status = new Status(
                in.optional(() -> stop(in)),
                in.number(),
                in.number(),
                oneForEach(metadata.locations().size(), in.list(ControlLayout.MAX_PROBES, () -> tally(in))),
                in.map(() -> in.upTo(Short.MAX_VALUE), () -> in.list(in::number)),
                in.list(metadata.origin().cpus(), in::number));
        return new TimedStatus(time, status);
    }

    /** A status may be from before some locations were added, or from just after, in a file that was cut short there. */
    private static List<Tally> oneForEach(int locations, List<Tally> known) {
        return Stream.concat(known.stream(), Stream.generate(() -> Tally.ZERO))
                .limit(locations)
                .toList();
    }

    private static Packer write(Packer out, Stop stop) {
        return switch (stop) {
            case Stop.Requested _, Stop.NotStarted _, Stop.Disconnected _ -> out.number(REQUESTED);
            case Stop.BufferFull _ -> out.number(BUFFER_FULL);
            case Stop.PassCount _ -> out.number(PASS_COUNT);
            case Stop.Fault(String message, int _) -> out.number(FAULT).text(message);
        };
    }

    private static Stop stop(Unpacker in) {
        return switch (in.upTo(FAULT)) {
            case REQUESTED -> new Stop.Requested();
            case BUFFER_FULL -> new Stop.BufferFull();
            case PASS_COUNT -> new Stop.PassCount(1);
            default -> new Stop.Fault(TracedText.oneLine(in.text()), 0);
        };
    }

    private static void write(Packer out, Tally tally) {
        out.number(tally.frames()).number(tally.bytes()).number(tally.incomplete());
        out.number(tally.ringFull()).number(tally.bufferFull()).number(tally.badAddress());
        out.number(tally.skipped()).flag(tally.skipsKnown()).number(tally.own());
    }

    private static Tally tally(Unpacker in) {
        return new Tally(
                in.number(),
                in.number(),
                in.number(),
                in.number(),
                in.number(),
                in.number(),
                in.number(),
                in.flag(),
                in.number());
    }
}
