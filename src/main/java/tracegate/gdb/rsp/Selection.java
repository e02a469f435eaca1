package tracegate.gdb.rsp;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tracegate.gdb.session.Session;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;

/** {@code tfind}: which frame GDB is looking at. */
final class Selection implements Feature {
    private static final long NO_FRAME = 0xffff_ffffL;

    private final Session session;
    private long number = -1;
    private @Nullable Frame frame;
    private boolean described;

    Selection(Session session) {
        this.session = session;
    }

    Optional<Frame> frame() {
        return Optional.ofNullable(frame);
    }

    void clear() {
        number = -1;
        frame = null;
    }

    /** Notes that GDB has fetched the list of what this frame holds. */
    void markDescribed() {
        described = true;
    }

    boolean isDescribed() {
        return described;
    }

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of("QTFrame", this::find);
    }

    private String find(Packet packet) {
        if (packet.take("pc:")) {
            long address = packet.number();
            return selectNext(probe -> probe.address() == address);
        }
        if (packet.take("tdp:")) {
            long tracepoint = packet.number();
            return selectNext(probe -> probe.tracepoint() == tracepoint);
        }
        boolean inside = packet.take("range:");
        if (inside || packet.take("outside:")) {
            long low = packet.number();
            long high = packet.expect(":").number();
            return selectNext(probe -> inside
                    == (Long.compareUnsigned(probe.address(), low) >= 0
                            && Long.compareUnsigned(probe.address(), high) <= 0));
        }
        long wanted = packet.number();
        if (wanted == NO_FRAME || wanted == -1) {
            clear();
            return OK;
        }
        return select(
                wanted >= 0 && wanted < session.frames().count() ? OptionalLong.of(wanted) : OptionalLong.empty());
    }

    private String selectNext(Predicate<ProbeInfo> wanted) {
        List<ProbeInfo> probes = session.probes();
        return select(session.frames().find(number + 1, probe -> wanted.test(probes.get(probe))));
    }

    private String select(OptionalLong found) {
        if (found.isEmpty()) {
            return "F-1";
        }
        RawFrame raw = session.frames().get(found.getAsLong());
        ProbeInfo probe = session.probes().get(raw.probe());
        // GDB keeps what it knows of a frame that is selected again.
        described &= number == found.getAsLong();
        number = found.getAsLong();
        frame = new Frame(raw, probe.layout()).withPlainReturns(session.space().architecture());
        frame.addPieces(session.beyondGdb().memory().apply(raw));
        return "F" + Hex.of(number) + "T" + Hex.of(probe.tracepoint());
    }
}
