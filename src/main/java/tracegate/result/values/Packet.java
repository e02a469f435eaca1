package tracegate.result.values;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.result.data.IpAddress;
import tracegate.result.frames.Frame;

/**
 * The start of a packet, from its network header on.
 *
 * @param type its EtherType
 * @param length how long it is in all, from that header on
 */
public record Packet(int type, long length, ByteBuffer start) {
    private static final int IPV4 = 0x0800;
    private static final int ARP = 0x0806;
    private static final int IPV6 = 0x86dd;
    private static final int TCP = 6;
    private static final int UDP = 17;
    private static final int IPV6_FRAGMENT = 44;
    private static final Set<Integer> IPV6_OPTIONS = Set.of(0, 43, 60);
    private static final Map<Integer, String> PROTOCOLS =
            Map.of(1, "ICMP", 2, "IGMP", TCP, "TCP", UDP, "UDP", 47, "GRE", 50, "ESP", 58, "ICMPv6", 132, "SCTP");

    /** From the lowest bit up, as tcpdump writes them. */
    private static final String TCP_FLAGS = "FSRP.UEW";

    /** The packets that the hit has collected. */
    public static List<Packet> allIn(Hit hit) {
        Frame frame = new Frame(hit.frame(), hit.schema().layout());
        return hit.schema().columns().stream()
                .flatMap(column ->
                        column.reading() instanceof Reading.Result result && result.display() == Display.PACKET
                                ? Results.packetOf(result, frame).stream()
                                : Stream.empty())
                .toList();
    }

    /** Such as "TCP 10.0.0.1:5000 > 10.0.0.2:80 [S] 60 bytes". */
    @Override
    public String toString() {
        String headers = type == IPV4 && has(20)
                ? ofIpv4()
                : type == IPV6 && has(40)
                        ? ofIpv6()
                        : type == ARP && has(28) ? ofArp() : "EtherType 0x%04x".formatted(type);
        return headers + " " + length + " bytes";
    }

    private boolean has(int bytes) {
        return start.limit() >= bytes;
    }

    private int u8(int at) {
        return Byte.toUnsignedInt(start.get(at));
    }

    private int u16(int at) {
        return Short.toUnsignedInt(start.getShort(at));
    }

    private String address(int at, int size) {
        byte[] bytes = new byte[size];
        start.get(at, bytes);
        return IpAddress.textOf(bytes);
    }

    private String ofArp() {
        return "ARP " + (u16(6) == 1 ? "request " : "reply ") + address(14, 4) + " > " + address(24, 4);
    }

    private String ofIpv4() {
        int fragment = u16(6);
        return flow(
                u8(9),
                address(12, 4),
                address(16, 4),
                (u8(0) & 0xf) * 4,
                (fragment & 0x1fff) * 8,
                (fragment & 0x2000) != 0);
    }

    private String ofIpv6() {
        int protocol = u8(6);
        int at = 40;
        int fragment = 0;
        while ((IPV6_OPTIONS.contains(protocol) || protocol == IPV6_FRAGMENT) && has(at + 8) && fragment < 8) {
            fragment = protocol == IPV6_FRAGMENT ? u16(at + 2) : fragment;
            int size = protocol == IPV6_FRAGMENT ? 8 : 8 * (u8(at + 1) + 1);
            protocol = u8(at);
            at += size;
        }
        return flow(protocol, address(8, 16), address(24, 16), at, fragment & ~7, (fragment & 1) != 0);
    }

    /** Only the first fragment has the header of its protocol, which is {@code at}. */
    private String flow(int protocol, String from, String to, int at, int fragmentOffset, boolean hasMoreFragments) {
        boolean hasHeader = fragmentOffset == 0 && has(at + (protocol == TCP ? 14 : 4));
        boolean hasPorts = hasHeader && (protocol == TCP || protocol == UDP);
        String name = PROTOCOLS.getOrDefault(protocol, "protocol " + protocol);
        return name + " " + (hasPorts ? withPort(from, u16(at)) + " > " + withPort(to, u16(at + 2)) : from + " > " + to)
                + (hasHeader && protocol == TCP ? " [" + flagsOf(u8(at + 13)) + "]" : "")
                + (hasHeader && name.startsWith("ICMP") ? " type " + u8(at) + " code " + u8(at + 1) : "")
                + (fragmentOffset > 0 || hasMoreFragments ? " fragment at " + fragmentOffset + "," : "");
    }

    private static String withPort(String address, int port) {
        return (address.contains(":") ? "[" + address + "]" : address) + ":" + port;
    }

    private static String flagsOf(int bits) {
        return IntStream.range(0, TCP_FLAGS.length())
                .filter(bit -> (bits >> bit & 1) != 0)
                .mapToObj(bit -> TCP_FLAGS.substring(bit, bit + 1))
                .collect(Collectors.joining());
    }
}
