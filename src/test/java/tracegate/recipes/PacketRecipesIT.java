package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Json;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;

/** In the network of src/test/resources/network.sh. */
@OnEachKernel
@Tag("recipes")
class PacketRecipesIT {
    private static final String CLIENT = "/usr/local/bin/ip netns exec client ";
    private static final Map<String, Lab> BY_KERNEL = new HashMap<>();
    private static final List<String> FILTERS = List.of(
            "icmp",
            "ip6 and tcp port 7003",
            "tcp[tcpflags] & tcp-syn != 0",
            "ip[6:2] & 0x1fff != 0",
            "src net 10.0.5.0/24 and not arp",
            "vlan 5 and icmp",
            "udp dst portrange 7000-7010 and ip[2:2] > 1000",
            "arp and ether broadcast");

    private final Lab lab;

    PacketRecipesIT(String kernel) {
        lab = BY_KERNEL.computeIfAbsent(kernel, _ -> {
            Lab network = new Lab(
                    kernel,
                    "norandmaps",
                    "--program",
                    "ip",
                    "--program",
                    "nft",
                    "--program",
                    "tcpdump",
                    "--program",
                    "bash");
            Runtime.getRuntime().addShutdownHook(new Thread(network::close));
            List.of("veth", "8021q", "nft_chain_nat", "nft_nat").forEach(network::load);
            network.guest().put(Path.of("src/test/resources/network.sh"), "/tmp/network");
            network.shell("sh /tmp/network");
            return network;
        });
    }

    private static String connecting(String address, int port) {
        return CLIENT + "timeout 0.8 bash -c ': > /dev/tcp/%s/%d' 2> /dev/null || true\n".formatted(address, port);
    }

    /** The second connection's packet is likely to get the first one's address, and must not be shown. */
    @Test
    void packets() {
        Answer answer = Answer.of(
                lab,
                "packets --if 'packet(object, \"tcp dst port 7001 or tcp dst port 7002\")' -o /tmp/hops.tg --force",
                CLIENT + "ping -c 1 10.0.2.2 > /dev/null\n" + connecting("10.0.1.1", 7001)
                        + connecting("10.0.2.2", 7005) + connecting("10.0.2.2", 7002)
                        + "/usr/local/bin/ip netns exec server stat -L -c %i /proc/self/ns/net");

        assertThat(answer.where(row -> row.containsKey("packet")).show("packet"))
                .allMatch(packet -> packet.matches("TCP 10.0.1.2:\\d+ > \\S+:(7001|8001|7002) \\[S] 60 bytes"));
        assertThat(answer.where(row -> row.getOrDefault("packet", "").toString().contains("001 "))
                        .where(row -> row.get("event").toString().startsWith("net:"))
                        .show("device"))
                .containsExactly("client", "to-client", "to-server", "server");
        assertThat(answer.where("event", "tcp_v4_rcv").show("namespace", "packet"))
                .singleElement()
                .asString()
                .matches(answer.facts().getFirst() + " TCP .* > 10.0.2.2:8001 .*");
        assertThat(answer.where("event", "skb:kfree_skb").show("dropped"))
                .satisfiesExactly(
                        first -> assertThat(first).endsWith("NO_SOCKET"),
                        second -> assertThat(second).endsWith("NETFILTER_DROP"));
        assertThat(answer.where("event", "nft_do_chain%return").show("table", "chain"))
                .containsExactly("shop guard");
        assertThat(lab.shell(
                                "tracegate export /tmp/hops.tg --to pcap -o - | tcpdump -Z root -n -r - 'tcp dst port 8001' | grep -c 'IP 10.0.1.2.* > 10.0.2.2.8001: Flags .S.'")
                        .strip())
                .isEqualTo(String.valueOf(answer.where(
                                row -> row.getOrDefault("packet", "").toString().contains(":8001"))
                        .rows()
                        .size()));
    }

    @Test
    void drops() {
        Answer answer = Answer.of(lab, "drops --if 'packet(skb, \"udp port 7004\")'", """
            count() { awk '$1 == "Udp:" && $3 ~ /^[0-9]/ { print $3 }' /proc/net/snmp; }
            count; for i in 1 2 3; do %sbash -c 'echo > /dev/udp/10.0.1.1/7004'; done; sleep 1; count
            """.formatted(CLIENT));

        assertThat(answer.show("packet", "reason", "in"))
                .hasSize((int) (answer.facts().get(1) - answer.facts().get(0)))
                .hasSize(3)
                .allMatch(
                        drop -> drop.matches("UDP 10.0.1.2:\\d+ > 10.0.1.1:7004 29 bytes \\w*NO_SOCKET \\w*udp\\w*.*"));
    }

    /** tcpdump and the probes watch one interface, and all the traffic falls within both. Before its IP header is built, no packet matches. */
    @Test
    void filtersAgreeWithTcpdump() {
        String probes = IntStream.range(0, FILTERS.size())
                .mapToObj(i ->
                        "net:netif_receive_skb --unscoped --if 'skb->dev->name == \"to-client\" && packet(skb, \"%s\")' --table filter%d"
                                .formatted(FILTERS.get(i), i))
                .collect(Collectors.joining(" "));
        lab.guest()
                .put(
                        Scratch.write(
                                "traffic",
                                "tcpdump -Z root -U -Q in -i to-client -w /tmp/all.pcap 2> /tmp/said & until grep -q listening /tmp/said; do sleep 1; done\n"
                                        + CLIENT + "/usr/local/bin/ip neigh flush all\n"
                                        + Stream.of("-s 3000 10.0.1.1", "10.0.5.1")
                                                .map(target -> CLIENT + "ping -c 2 " + target + " > /dev/null\n")
                                                .collect(Collectors.joining())
                                        + CLIENT + "bash -c 'printf %2000s > /dev/udp/10.0.1.1/7004'\n"
                                        + connecting("fd00:1::1", 7003) + connecting("10.0.1.1", 7003)
                                        + connecting("10.0.5.1", 7003) + "sleep 2; kill $!; wait"),
                        "/tmp/traffic");

        String out = lab.shell("tracegate trace " + probes
                + " __ip_queue_xmit --if 'packet(skb, \"ip or ip6\")' --table early --format json -- sh /tmp/traffic");

        assertThat(Json.linesOf("early", out)).allMatch(row -> Json.number(row, "count") == 0);
        for (int i = 0; i < FILTERS.size(); i++) {
            // A live capture's filter looks past the tag that the file has.
            String inFile = FILTERS.get(i).contains("vlan")
                    ? FILTERS.get(i)
                    : "(%s) or (vlan and %1$s)".formatted(FILTERS.get(i));
            long expected = Long.parseLong(lab.shell("tcpdump -Z root -n -r /tmp/all.pcap '" + inFile + "' | wc -l")
                    .strip());
            assertThat(Json.number(Json.linesOf("filter" + i, out).getFirst(), "count"))
                    .as(FILTERS.get(i))
                    .isPositive()
                    .isEqualTo(expected);
        }
    }
}
