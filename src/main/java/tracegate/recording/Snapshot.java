package tracegate.recording;

import tracegate.run.Status;
import tracegate.run.Stop;
import tracegate.run.Tally;
import tracegate.values.TracedText;

/** A run's status at a time on the frames' clock. */
public record Snapshot(long time, Status status) {
    Packer pack() {
        Packer out = new Packer().number(time);
        return out.optional(status.stop(), stop -> write(out, stop))
                .number(status.startMicros())
                .number(status.stopMicros())
                .list(status.tallies(), tally -> write(out, tally))
                .map(status.variables(), number -> out.number(number), copies -> out.list(copies, out::number))
                .list(status.droppedByCpu(), out::number);
    }

    static Snapshot read(Unpacker in, Metadata metadata) {
        long time = in.number();
        Status status = new Status(
                in.optional(() -> stop(in)),
                in.number(),
                in.number(),
                in.list(() -> tally(in)),
                in.map(() -> in.upTo(Short.MAX_VALUE), () -> in.list(in::number)),
                in.list(metadata.origin().cpus(), in::number));
        in.require(status.tallies().size() == metadata.locations().size(), "the counts are not one for each location");
        return new Snapshot(time, status);
    }

    private static Packer write(Packer out, Stop stop) {
        return switch (stop) {
            case Stop.Requested _, Stop.NotStarted _, Stop.Disconnected _ -> out.number(0);
            case Stop.BufferFull _ -> out.number(1);
            case Stop.PassCount _ -> out.number(2);
            case Stop.Fault(String message, int _) -> out.number(3).text(message);
        };
    }

    private static Stop stop(Unpacker in) {
        return switch (in.upTo(3)) {
            case 0 -> new Stop.Requested();
            case 1 -> new Stop.BufferFull();
            case 2 -> new Stop.PassCount(1);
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
                in.number(), in.number(), in.number(), in.number(), in.number(), in.number(), in.number(), in.flag(), in.number());
    }
}
