package tracegate.result.notation;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.Decoding;
import tracegate.result.data.IpAddress;
import tracegate.result.data.TracedText;

/** The notations of socket addresses, and of a descriptor that is a socket. */
final class Sockets {
    private static final int AF_UNIX = 1;
    private static final int AF_INET = 2;
    private static final int AF_INET6 = 10;
    private static final int AF_NETLINK = 16;

    /** The parts of a descriptor's gloss, in their order. */
    private enum Part {
        FAMILY,
        PROTOCOL,
        INODE,
        LOCAL,
        REMOTE,
        LOCAL_V6,
        REMOTE_V6,
        LOCAL_PORT,
        REMOTE_PORT,
        PEER_INODE,
        BOUND_ADDRESS
    }

    private Sockets() {}

    static Optional<String> address(ByteBuffer bytes, boolean isCut) {
        int size = bytes.limit();
        if (size < Short.BYTES) {
            return Optional.empty();
        }
        int family = Short.toUnsignedInt(bytes.getShort(0));
        return Optional.of(
                switch (family) {
                    case AF_INET -> size < 8 ? nameOf("family", family) : ip(bytes, 4, 4) + ":" + portOf(bytes);
                    case AF_INET6 ->
                        size < 24
                                ? nameOf("family", family)
                                : "[" + ip(bytes, 8, 16)
                                        + (size >= 28 && bytes.getInt(24) != 0
                                                ? "%" + Integer.toUnsignedString(bytes.getInt(24))
                                                : "")
                                        + "]:" + portOf(bytes);
                    case AF_UNIX -> size == Short.BYTES ? "AF_UNIX" : "AF_UNIX:" + pathOf(bytes);
                    case AF_NETLINK ->
                        "AF_NETLINK"
                                + (size < 12
                                        ? ""
                                        : ":" + Integer.toUnsignedString(bytes.getInt(4)) + "/"
                                                + Numbers.hex(Integer.toUnsignedLong(bytes.getInt(8))));
                    default -> nameOf("family", family);
                });
    }

    private static String ip(ByteBuffer bytes, int offset, int size) {
        byte[] address = new byte[size];
        bytes.get(offset, address);
        return IpAddress.textOf(address);
    }

    private static int portOf(ByteBuffer bytes) {
        return Short.toUnsignedInt(Short.reverseBytes(bytes.getShort(Short.BYTES)));
    }

    /** An abstract name starts with a NUL, and has all the bytes after it. */
    private static String pathOf(ByteBuffer address) {
        int size = address.limit() - Short.BYTES;
        return address.get(Short.BYTES) == 0
                ? "@"
                        + Buffers.quoted(new Datum.Chars(
                                ISO_8859_1
                                        .decode(address.slice(Short.BYTES + 1, size - 1))
                                        .toString(),
                                false))
                : TracedText.quoted(Decoding.untilNul(address, Short.BYTES, size));
    }

    private static String nameOf(String notation, long number) {
        return Notations.of(notation)
                .of(new Datum.Int(number, new CType.Int(Long.BYTES, true)), List.of())
                .orElseGet(() -> Long.toString(number));
    }

    /** Empty unless the descriptor is a socket's. */
    static Optional<String> ends(Datum path, List<Datum> parts) {
        if (parts.size() != Part.values().length || !(parts.getFirst() instanceof Datum.Int family)) {
            return Optional.empty();
        }
        Map<Part, Datum> byPart = new EnumMap<>(Part.class);
        Iterator<Datum> inOrder = parts.iterator();
        Stream.of(Part.values()).forEach(part -> byPart.put(part, inOrder.next()));
        Function<Part, String> text = part -> switch (byPart.getOrDefault(part, Datum.ABSENT)) {
            case Datum.Int number -> number.decimal();
            case Datum.Label(String label) -> TracedText.oneLine(label);
            default -> "?";
        };
        long protocol = byPart.get(Part.PROTOCOL) instanceof Datum.Int number ? number.value() : 0;
        BinaryOperator<String> overIp = (local, remote) -> "%s:%s:%s->%s:%s"
                .formatted(
                        nameOf("ip-protocol", protocol).replace("IPPROTO_", ""),
                        local,
                        text.apply(Part.LOCAL_PORT),
                        remote,
                        text.apply(Part.REMOTE_PORT));
        return Optional.of(
                switch ((int) family.value()) {
                    case AF_INET -> overIp.apply(text.apply(Part.LOCAL), text.apply(Part.REMOTE));
                    case AF_INET6 ->
                        overIp.apply("[" + text.apply(Part.LOCAL_V6) + "]", "[" + text.apply(Part.REMOTE_V6) + "]");
                    case AF_UNIX ->
                        "UNIX:" + text.apply(Part.INODE)
                                + (byPart.get(Part.PEER_INODE) instanceof Datum.Int peer ? "->" + peer.decimal() : "")
                                + Notations.of("socket-address")
                                        .of(path, List.of(parts.getLast()))
                                        .map(name -> name.replace("AF_UNIX", ""))
                                        .orElse("");
                    default -> nameOf("family", family.value()).replace("AF_", "") + ":" + text.apply(Part.INODE);
                });
    }
}
