package tracegate.gdb.rsp;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Function;
import tracegate.gdb.session.AddressSpace.Marker;
import tracegate.gdb.session.Session;

/**
 * Static tracepoint markers.
 *
 * <p>GDB 13 to 18 store a marker's id in a string that they have not yet constructed. With a zeroed heap that is
 * harmless, provided that the id is too long for the string's own buffer. Any other GDB is told of a marker at an
 * address only while it starts a run, when it does not store the id.
 */
final class Markers implements Feature {
    private static final int SAFE_ID_LENGTH = 16;

    private static final Set<String> WHILE_STARTING = Set.of("QTDP", "QTDPsrc", "qTSTMat", "qTMinFTPILen", "m");
    private static final long MAX_PAUSE_NANOS = 3_000_000_000L;

    private final Session session;
    private final Client client;
    private Deque<Marker> unlisted = new ArrayDeque<>();
    private boolean starting;
    private long lastHeard;

    Markers(Session session, Client client) {
        this.session = session;
        this.client = client;
    }

    /** Notes that a request has been answered: time spent on that is not a pause of GDB's. */
    void answered() {
        lastHeard = System.nanoTime();
    }

    /** Follows the requests. GDB does not say when it gives a start up, so any request that is no part of a start ends the start. */
    void hear(String request) {
        starting = request.equals("QTinit")
                || (starting && WHILE_STARTING.contains(request) && System.nanoTime() - lastHeard < MAX_PAUSE_NANOS);
    }

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of("qTfSTM", _ -> first(), "qTsSTM", _ -> next(), "qTSTMat", this::at);
    }

    private String first() {
        unlisted = new ArrayDeque<>(session.space().markers());
        return next();
    }

    private String next() {
        StringJoiner reply = new StringJoiner(",", "m", "").setEmptyValue("l");
        while (!unlisted.isEmpty() && reply.length() < PacketChannel.MAX_PACKET / 2) {
            Marker marker = unlisted.remove();
            reply.add(spell(marker, marker.id()));
        }
        return reply.toString();
    }

    private String at(Packet packet) {
        long address = packet.number();
        if (!starting && !client.hasZeroedHeap()) {
            return "l";
        }
        return session.space()
                .markerAt(address)
                .map(marker -> "m" + spell(marker, padded(marker.id())))
                .orElse("l");
    }

    private static String padded(String id) {
        return id + "\0".repeat(Math.max(0, SAFE_ID_LENGTH - id.length()));
    }

    private static String spell(Marker marker, String id) {
        return Hex.of(marker.address()) + ":" + Hex.of(id) + ":" + Hex.of(marker.extra());
    }
}
