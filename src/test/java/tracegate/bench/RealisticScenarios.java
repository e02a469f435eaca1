package tracegate.bench;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Questions closer to what people ask, on an event and at a function's entry. */
final class RealisticScenarios {
    private static final int CROWD = 100;
    private static final String PRINT_ID = " { printf(\"=%d\\n\", ID); }";

    private final Spot place;
    private final List<Scenario> scenarios = new ArrayList<>();

    private RealisticScenarios(Spot place) {
        this.place = place;
    }

    static List<Scenario> all() {
        RealisticScenarios event = new RealisticScenarios(Spot.EVENT);
        event.addOnPapersEvent(
                "a false condition on a field", "--if 'REC->counter1 < 0'", 0, "/args.counter1 < 0/" + PRINT_ID, 100);
        event.addOnPapersEvent(
                "a false `comm == \"nobody\"`", "--if 'comm == \"nobody\"'", 0, "/comm == \"nobody\"/" + PRINT_ID, 115);
        event.addTables();
        event.addRecordCases();
        RealisticScenarios entry = new RealisticScenarios(Spot.ENTRY);
        entry.addRecordCases();
        return Stream.concat(event.scenarios.stream(), entry.scenarios.stream()).toList();
    }

    private void addTables() {
        addOnPapersEvent("count by an integer", "--by counter1", Meter.CALLS, "{ @count[ID] = count(); }", 160);
        addOnPapersEvent("count by `comm`", "--by comm", Meter.CALLS, "{ @count[comm] = count(); }", 200);
        addOnPapersEvent("a histogram", "--hist counter1", Meter.CALLS, "{ @ = hist(ID); }", 150);
        addOnPapersEvent(
                "count by an integer, with `--every`",
                "--by counter1 --every 1s",
                Meter.CALLS,
                "{ @count[ID] = count(); }",
                OptionalInt.empty());
        addOnPapersEvent("`--stats`", "--stats counter1", Meter.CALLS, "{ @stats = stats(ID); }", OptionalInt.empty());
        addOnPapersEvent("`$at[tid] = $clock`", "--set '$at[tid] = $clock'", 0, "{ @at[tid] = nsecs; }", 280);
    }

    private void addOnPapersEvent(String title, String options, int records, String handler, int limit) {
        addOnPapersEvent(title, options, records, handler, OptionalInt.of(limit));
    }

    private void addOnPapersEvent(String title, String options, int records, String handler, OptionalInt limit) {
        String event = "tracegate_test:" + PaperScenarios.EVENT;
        scenarios.add(new Scenario(
                place,
                title,
                "paper",
                records,
                event + " " + options,
                Optional.of("rawtracepoint:" + event + " " + handler.replace("ID", "args.counter1")),
                Optional.empty(),
                limit,
                1));
    }

    private void addRecordCases() {
        String chain = "record->link->leaf->value < 0";
        addChain("three pointers", "record", chain, "args." + chain);
        addChain("three pointers to a zero", "record-zero", chain, "args." + chain);
        if (place == Spot.EVENT) {
            String fromTask = "->nsproxy->uts_ns->ns.inum == 1";
            addChain("three pointers from `current`", "record", "current" + fromTask, "curtask" + fromTask);
        }
        addCollection("a string", "record->label", "\"=%s\\n\", str(args.record->label)");
        addCollection("a whole struct", "*record", "\"=%r\\n\", buf(args.record, sizeof(*args.record))");
        addCollection("a stack", "$bt", "\"=%s\\n\", kstack(16)");
        add("a shared counter", "record", 0, where() + " --set '$count += 1'", " { @shared = count(); }", 1);
        addCrowd();
    }

    private void addChain(String title, String subject, String condition, String predicate) {
        add(
                title,
                subject,
                0,
                where() + " --if '" + condition + "' --collect '" + id() + "'",
                " /" + predicate + "/" + PRINT_ID,
                0.5);
    }

    private void addCollection(String title, String collected, String printed) {
        add(
                title,
                "record",
                Meter.CALLS,
                where() + " --collect '" + collected + "'",
                " { printf(" + printed + "); }",
                1);
    }

    /** Each holds once in a run. bpftrace gets them as one program, which is its cheapest form. */
    private void addCrowd() {
        String trace = IntStream.rangeClosed(1, CROWD)
                .mapToObj(n -> "%s --if '%s == %d' --collect '%2$s'".formatted(where(), id(), n))
                .collect(joining(" "));
        String handler = IntStream.rangeClosed(1, CROWD)
                .mapToObj(n -> "if ($id == " + n + ")" + PRINT_ID.replace("ID", "$id"))
                .collect(joining(" ", " { $id = ID; ", " }"));
        add(CROWD + " tracepoints", "record", CROWD, trace, handler, 1);
    }

    private void add(String title, String subject, int records, String trace, String handler, double bpftraceShare) {
        String probe = (place == Spot.EVENT ? "rawtracepoint:" : "fentry:tracegate_test:") + where();
        scenarios.add(new Scenario(
                place,
                title,
                subject,
                records,
                trace,
                Optional.of(probe + handler.replace("ID", "args." + id())),
                Optional.empty(),
                OptionalInt.empty(),
                bpftraceShare));
    }

    private String where() {
        return place == Spot.EVENT ? "tracegate_test:tracegate_test_string" : "tracegate_test_inspect";
    }

    private String id() {
        return place == Spot.EVENT ? "id" : "record->id";
    }
}
