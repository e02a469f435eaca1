package tracegate.bench;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.IntFunction;
import tracegate.testing.Guest;
import tracegate.testing.Transcript;

/** The instructions that a probe on a system call adds to that call and to any other, beside ftrace and bpftrace in one boot. */
final class CallBench {
    private static final String ASKED = "pread";
    private static final String OTHER = "getppid";
    private static final long HITS = (long) Meter.CALLS * Meter.RUNS;

    /** {@code ftrace} is an event and its filter. A tracer that records more than is due has seen other programs' calls too. */
    private record Question(
            String title, String trace, Optional<String> ftrace, String bpftrace, long due, OptionalInt limit) {
        /** The limits count x86's instructions. */
        Question withoutLimit() {
            return new Question(title, trace, ftrace, bpftrace, due, OptionalInt.empty());
        }
    }

    private static final Question FALSE =
            onEvent("Entry, false condition", "enter", "pos", "== 1", 0, OptionalInt.of(170));
    private static final Question TRUE =
            onEvent("Entry, condition and data", "enter", "pos", "== 0x7ace", HITS, OptionalInt.of(300));

    private static final List<Question> QUESTIONS = List.of(
            FALSE,
            TRUE,
            onEvent("Exit, false condition", "exit", "ret", "== 0x7ace", 0, OptionalInt.empty()),
            timing(
                    "Exit, `--hist elapsed`",
                    "syscalls:sys_exit_pread64",
                    "tracepoint:syscalls:sys_enter_pread64",
                    "tracepoint:syscalls:sys_exit_pread64"),
            timing("`vfs_read%return --hist elapsed`", "vfs_read%return", "fentry:vfs_read", "fexit:vfs_read"));

    private final Guest guest;
    private final Meter meter;
    private final Table table = new Table("Case", "Tracegate", "ftrace", "bpftrace", "Another call, under Tracegate");
    private final Wins wins = new Wins();

    private CallBench(Guest guest, Meter meter) {
        this.guest = guest;
        this.meter = meter;
    }

    /** The costs of Tracegate, ftrace and bpftrace with a false condition, and then with a true one. */
    static List<List<Cost>> atEntry(Guest guest) {
        CallBench bench = new CallBench(guest, new Meter(guest, List.of(ASKED, OTHER)));
        return List.of(bench.ask(FALSE.withoutLimit()), bench.ask(TRUE.withoutLimit()));
    }

    private static Question onEvent(String title, String edge, String field, String test, long due, OptionalInt limit) {
        String event = "sys_" + edge + "_pread64";
        return new Question(
                title,
                "syscalls:%s --if '%s %s' --collect %2$s".formatted(event, field, test),
                Optional.of("%s '%s %s'".formatted(event, field, test)),
                "tracepoint:syscalls:%s /args.%s %s/ { printf(\"=%%d\\n\", args.%2$s); }".formatted(event, field, test),
                due,
                limit);
    }

    private static Question timing(String title, String place, String entry, String exit) {
        return new Question(
                title,
                place + " --hist elapsed",
                Optional.empty(),
                "%s { @began[tid] = nsecs; } %s /@began[tid]/ { @ = hist(nsecs - @began[tid]); $_ = delete(@began, tid); }"
                        .formatted(entry, exit),
                HITS,
                OptionalInt.of(550));
    }

    static void measure(Report report) throws IOException {
        try (Guest guest = Guest.boot("6.1", Meter.bootOptionsWithBpftrace())) {
            guest.run("mount -t debugfs debugfs /sys/kernel/debug && mount -t tracefs tracefs /sys/kernel/tracing");
            CallBench bench = new CallBench(guest, new Meter(guest, List.of(ASKED, OTHER)));
            Map<Question, List<Cost>> costs = new HashMap<>();
            QUESTIONS.forEach(question -> costs.put(question, bench.ask(question)));
            report.show("calls", bench.table);
            report.show("call-wins", bench.wins);
            IntFunction<String> pair = tracer ->
                    costs.get(FALSE).get(tracer) + " / " + costs.get(TRUE).get(tracer);
            report.showRows(
                    Report.README,
                    "headline",
                    Table.rowOf(List.of("System call", pair.apply(0), pair.apply(1), "–", "–", pair.apply(2))));
        }
    }

    /** Gives the costs of Tracegate, ftrace and bpftrace. */
    private List<Cost> ask(Question question) {
        Cost ours;
        long other;
        try (GuestCommand trace = new GuestCommand(guest, "tracegate trace " + question.trace(), "Ctrl-C ends it")) {
            long added = meter.added(ASKED);
            other = meter.added(OTHER);
            String hits = new Transcript(trace.end())
                    .matches("tracegate: ([\\d,]+) hits?, ")
                    .getFirst();
            ours = costOf(question, added, Long.parseLong(hits.replace(",", "")));
        }
        Cost ftrace =
                question.ftrace().map(event -> ofPeer(question, ftrace(event))).orElseGet(Cost.Inexpressible::new);
        Cost bpftrace = ofPeer(question, Peer.bpftrace(question.bpftrace(), ASKED));
        table.row(question.title(), ours.toString(), ftrace.toString(), bpftrace.toString(), Long.toString(other));
        Limits.require(
                question.title() + " is miscounted",
                ((Cost.Measured) ours).count().isRight());
        question.limit().ifPresent(limit -> Limits.atMost(question.title(), ours.instructions(), limit));
        Map.of("ftrace", ftrace, "bpftrace", bpftrace).forEach((peer, cost) -> {
            wins.compare(question.title(), peer, ours.instructions() / cost.instructions());
            Limits.atMost(question.title() + ", beside " + peer + ",", ours.instructions(), cost.instructions());
        });
        return List.of(ours, ftrace, bpftrace);
    }

    private Cost ofPeer(Question question, String script) {
        Transcript output = meter.run(script);
        return costOf(
                question,
                meter.added(ASKED, output),
                Long.parseLong(output.matches("recorded (\\d+)").getFirst()));
    }

    private static Cost costOf(Question question, long added, long recorded) {
        return new Cost.Measured(
                added, new Count(question.due() > 0 ? Math.min(recorded, question.due()) : recorded, question.due()));
    }

    private static String ftrace(String eventAndFilter) {
        return """
                set -- %s
                cd /sys/kernel/tracing
                event=events/syscalls/$1
                trap 'echo 0 >$event/enable; echo 0 >$event/filter; echo >trace' EXIT
                echo "$2" >$event/filter
                echo 1 >$event/enable
                %s
                awk '$1 == "entries:" { print "recorded", $2 }' per_cpu/cpu0/stats
                """.formatted(eventAndFilter, Meter.command(ASKED));
    }
}
