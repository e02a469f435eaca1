package tracegate.bench;

import java.io.IOException;
import java.util.List;
import tracegate.support.Text;
import tracegate.testing.Guest;

/** The instructions that tables and keyed variables add to a hit of the paper's event, with the commands as they are typed. */
final class TableCosts {
    private static final int HITS = Meter.RUNS * Meter.CALLS;

    private record Case(String title, String options, int limit, int hits) {}

    private static final List<Case> CASES = List.of(
            new Case("Count by an integer", "--by counter1", 160, HITS),
            new Case("Histogram", "--hist counter1", 150, HITS),
            new Case("Count by name", "--by comm", 200, HITS),
            new Case("Store the time by thread", "--set '$at[tid] = $clock'", 280, 0),
            new Case("A false comparison of the name", "--if 'comm == \"nobody\"' --collect counter1", 115, 0),
            new Case("Count by an integer, in periods", "--by counter1 --every 1m", 0, HITS),
            new Case("Statistics by name", "--by comm --stats counter1", 0, HITS));

    private TableCosts() {}

    static void measure(Report report) throws IOException {
        try (Guest guest = Guest.boot("6.1", "--icount", "--program", "chrt", "--program", "guest/peers/meter")) {
            guest.run("mount -t debugfs debugfs /sys/kernel/debug && insmod /debug/tracegate_test.ko");
            Meter meter = new Meter(guest, List.of("paper"));
            Table table = new Table("Case", "Options", "Instructions", "Limit");
            for (Case each : CASES) {
                try (GuestCommand trace = new GuestCommand(
                        guest,
                        "tracegate trace tracegate_test:" + PaperScenarios.EVENT + " " + each.options(),
                        "Ctrl-C ends it")) {
                    long added = meter.added("paper");
                    String printed = trace.end();
                    if (!printed.contains("tracegate: " + Text.count(each.hits(), "hit") + ",")
                            || !printed.contains("; 0 lost")) {
                        throw new IllegalStateException(each + " miscounted:\n" + printed);
                    }
                    table.row(
                            each.title(),
                            "`" + each.options() + "`",
                            Long.toString(added),
                            each.limit() == 0 ? "" : Target.atMost(each.limit(), "", (double) added));
                }
            }
            report.show("tables", table);
        }
    }
}
