package tracegate.gdb.rsp;

import java.util.Map;
import java.util.function.Function;
import tracegate.gdb.session.Session;

/** What GDB asks when it connects. The target only pretends to be stopped. */
record Handshake(Session session, Client client) implements Feature {
    private static final String FEATURES = String.join(
            ";",
            "PacketSize=" + Hex.of(PacketChannel.MAX_PACKET),
            "QStartNoAckMode+",
            "qXfer:features:read+",
            "qXfer:libraries:read+",
            "qXfer:statictrace:read+",
            "qXfer:traceframe-info:read+",
            "ConditionalTracepoints+",
            "TracepointSource+",
            "FastTracepoints+",
            "StaticTracepoints+",
            "EnableDisableTracepoints+",
            "InstallInTrace+",
            "QTBuffer:size+",
            "tracenz+");

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of(
                "qSupported", _ -> FEATURES + (client.canReturn() ? ";DisconnectedTracing+" : ""),
                "QStartNoAckMode", _ -> OK,
                "?", _ -> "S05",
                "H", _ -> OK,
                "T", _ -> OK,
                // "Attached", so that quitting GDB detaches rather than kills.
                "qAttached", _ -> "1",
                "D", _ -> OK,
                "qOffsets", _ -> "TextSeg=" + Hex.of(session.space().textAddress()),
                // Otherwise GDB refuses 'ftrace' at instructions under five bytes.
                "qTMinFTPILen", _ -> "1");
    }
}
