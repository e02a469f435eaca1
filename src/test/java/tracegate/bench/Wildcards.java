package tracegate.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import tracegate.testing.Guest;

/** The seconds that it takes to attach to hundreds of functions and to detach, beside sid's bpftrace in the same guest. */
final class Wildcards {
    private static final String ONE = "tcp_sendmsg";
    private static final String MANY = "tcp_*";

    private record Times(double attaching, double detaching) {}

    private Wildcards() {}

    static void measure(Report report) throws IOException {
        Table table = new Table("Linux", "Tracer", "One function: start, end", "`" + MANY + "`: start, end");
        List<String> options = new ArrayList<>(List.of("--take-turns"));
        options.addAll(PeerRunner.bootOptions(Peer.BPFTRACE.builders()));
        for (String kernel : List.of("6.1", "6.12")) {
            try (Guest guest = Guest.boot(kernel, options.toArray(String[]::new))) {
                guest.run(
                        "mount -t tracefs tracefs /sys/kernel/tracing; mount -t debugfs debugfs /sys/kernel/debug; tracegate list "
                                + ONE);
                Times theirs = bpftrace(guest, MANY);
                Times ours = tracegate(guest, MANY);
                table.row(kernel, "bpftrace", shown(bpftrace(guest, ONE)), shown(theirs));
                table.row(kernel, "Tracegate", shown(tracegate(guest, ONE)), shown(ours));
                Limits.atMost(
                        "the time for " + MANY + " on " + kernel,
                        ours.attaching() + ours.detaching(),
                        theirs.attaching() + theirs.detaching());
            }
        }
        report.show("wildcards", table);
    }

    private static Times tracegate(Guest guest, String functions) {
        return timeOf(guest, "tracegate trace '" + functions + "' --by probe", "Ctrl-C ends it");
    }

    /** An interval probe runs only once all are attached. */
    private static Times bpftrace(Guest guest, String functions) {
        return timeOf(
                guest,
                Peer.BPFTRACE_COMMAND + " -o /dev/stderr -e 'kprobe:" + functions
                        + " { @[func] = count(); } interval:ms:200 { printf(\"running\\n\"); }'",
                "running");
    }

    private static Times timeOf(Guest guest, String command, String sign) {
        Stopwatch watch = new Stopwatch();
        try (GuestCommand tracer = new GuestCommand(guest, command, sign)) {
            double attaching = watch.seconds();
            tracer.end();
            return new Times(attaching, watch.seconds() - attaching);
        }
    }

    private static String shown(Times times) {
        return "%.1f s, %.1f s".formatted(times.attaching(), times.detaching());
    }
}
