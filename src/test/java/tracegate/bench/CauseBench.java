package tracegate.bench;

import java.io.IOException;
import java.util.List;
import tracegate.testing.Guest;

/** The instructions that a packet's filter adds to a hop, beside bpftrace, and that {@code --contrast} adds to a call and to a branch. */
final class CauseBench {
    /** The loop of the test module tests its condition once more than its four rounds. */
    private static final int BRANCHES_IN_LOOP = 5;

    private static final String FILTER = "ip and udp dst port 7001";
    /** The tests that libpcap makes of that filter. */
    private static final String BY_HAND = """
            fentry:ip_rcv {
                $ip = (struct iphdr *) (args.skb->head + args.skb->network_header);
                if (args.skb->protocol == 8 && $ip->protocol == 17 && ($ip->frag_off & 0xff1f) == 0
                        && ((struct udphdr *) ((uint8 *) $ip + 4 * $ip->ihl))->dest == 0x591b) {
                    printf("=%d\\n", args.skb->len);
                }
            }""";

    private final Guest guest;
    private final Meter meter;

    private CauseBench(Guest guest) {
        this.guest = guest;
        guest.run(
                "mount -t debugfs debugfs /sys/kernel/debug; mount -t tracefs tracefs /sys/kernel/tracing; insmod /debug/tracegate_test.ko");
        meter = new Meter(guest, List.of("datagram", "loop", "paper"));
    }

    static void measure(Report report) throws IOException {
        try (Guest guest = Guest.boot("6.1", Meter.bootOptionsWithBpftrace())) {
            CauseBench bench = new CauseBench(guest);
            report.show("filters", bench.filters());
            report.show("contrast", bench.contrast());
        }
    }

    private Table filters() {
        long plain = added("ip_rcv --if 'packet(skb, \"%s\")'".formatted(FILTER), "datagram", "0 hits");
        long tracked = added(
                "'any:struct sk_buff:ip_rcv' --track --if 'packet(object, \"%s\")'".formatted(FILTER),
                "datagram",
                "0 hits");
        long bpftrace = meter.added("datagram", meter.run(Peer.bpftrace(BY_HAND, "datagram")));
        Limits.atMost("a false filter, beside bpftrace,", (double) plain, (double) bpftrace);
        Table table = new Table("Tracegate", "bpftrace", "Tracegate with `--track`, for the packet's whole life");
        table.row("%,d".formatted(plain), "%,d".formatted(bpftrace), "%,d".formatted(tracked));
        return table;
    }

    private Table contrast() {
        String contrast = "--module /debug/tracegate_test.ko %s --contrast 'elapsed > 1ms'";
        long straight = added(contrast.formatted(PaperScenarios.FUNCTION), "paper", "0 lost");
        long loop = added(contrast.formatted("tracegate_test_loop"), "loop", "0 lost");
        Table table = new Table("A call with no branch", "A call that passes five", "Each branch");
        table.row(
                "%,d".formatted(straight),
                "%,d".formatted(loop),
                "%,d".formatted((loop - straight) / BRANCHES_IN_LOOP));
        return table;
    }

    private long added(String probe, String subject, String inReport) {
        try (GuestCommand trace = new GuestCommand(guest, "tracegate trace " + probe, "Ctrl-C ends it")) {
            long added = meter.added(subject);
            String printed = trace.end();
            Limits.require(probe + " printed " + printed, printed.contains(inReport));
            return added;
        }
    }
}
