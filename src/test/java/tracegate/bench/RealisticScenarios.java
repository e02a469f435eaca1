package tracegate.bench;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Questions closer to what people ask, on an event and at a function's entry. */
final class RealisticScenarios {
    private static final int CROWD = 100;
    private static final String PRINT_ID = " { printf(\"=%d\\n\", ID); }";

    private final Place place;
    private final List<Scenario> scenarios = new ArrayList<>();

    private RealisticScenarios(Place place) {
        this.place = place;
    }

    static List<Scenario> all(PaperScenarios paper) {
        RealisticScenarios event = new RealisticScenarios(Place.EVENT);
        event.addRecordCases();
        event.addEventData(paper);
        RealisticScenarios entry = new RealisticScenarios(Place.ENTRY);
        entry.addRecordCases();
        return Stream.concat(event.scenarios.stream(), entry.scenarios.stream()).toList();
    }

    private void addRecordCases() {
        String chain = "record->link->leaf->value < 0";
        addChain("three pointers", "record", chain, "args->" + chain);
        addChain("three pointers to a zero", "record-zero", chain, "args->" + chain);
        if (place == Place.EVENT) {
            String fromTask = "->nsproxy->uts_ns->ns.inum == 1";
            addChain("three pointers from `current`", "record", "current" + fromTask, "curtask" + fromTask);
        }
        String label = place == Place.EVENT ? "args->label" : "args->record->label";
        addCollection("a string", "/s64 record->label", "\"=%s\\n\", str(" + label + ")");
        addCollection("a whole struct", " *record", "\"=%r\\n\", buf(args->record, sizeof(*args->record))");
        addCollection("a stack", " $bt", "\"=%s\\n\", kstack");
        add(
                "a shared counter",
                "record",
                Meter.CALLS,
                trace() + " if ($count = $count + 1) < 0",
                " { @count = count(); }",
                1);
        addCrowd();
    }

    private void addChain(String title, String subject, String condition, String predicate) {
        String gdb = trace() + " if " + condition + collecting(" " + id());
        add(title, subject, 0, gdb, " /" + predicate + "/" + PRINT_ID, 0.5);
    }

    private void addCollection(String title, String collected, String printed) {
        add(title, "record", Meter.CALLS, trace() + collecting(collected), " { printf(" + printed + "); }", 1);
    }

    /** Each holds once in a run. bpftrace gets them as one program, which is its cheapest form. */
    private void addCrowd() {
        String gdb = IntStream.rangeClosed(1, CROWD)
                .mapToObj(n -> trace() + " if " + id() + " == " + n + collecting(" " + id()))
                .collect(joining("\n"));
        String handler = IntStream.rangeClosed(1, CROWD)
                .mapToObj(n -> "if ($id == " + n + ")" + PRINT_ID.replace("ID", "$id"))
                .collect(joining(" ", " { $id = ID; ", " }"));
        add(CROWD + " tracepoints", "record", CROWD, gdb, handler, 1);
    }

    private void addEventData(PaperScenarios paper) {
        for (PaperCase paperCase : List.of(PaperCase.FALSE, PaperCase.BOTH)) {
            Scenario plain = paper.of(place, paperCase);
            scenarios.add(new Scenario(
                    place,
                    "`$_sdata`, " + paperCase.title,
                    plain.subject(),
                    plain.records(),
                    paperCase.tracepoint("trace on_" + PaperScenarios.EVENT, PaperScenarios.SUM, "$_sdata"),
                    plain.bpftrace(),
                    plain.equivalent(),
                    1));
        }
    }

    private void add(String title, String subject, int records, String gdb, String handler, double share) {
        scenarios.add(new Scenario(place, title, subject, records, gdb, bpftrace(handler), Optional.empty(), share));
    }

    private Map<String, String> bpftrace(String handler) {
        if (place == Place.ENTRY) {
            // bpftrace 0.17 does not find the members of a module's structs in its BTF.
            String probe = "#include \"/debug/src/record.h\"\nkfunc:tracegate_test:tracegate_test_inspect";
            return Map.of("kfunc", probe + handler.replace("ID", "args->record->id"));
        }
        // bpftrace 0.17 has no raw tracepoints, so it sees an event's fields and not its arguments.
        return handler.contains("args->record")
                ? Map.of()
                : Map.of(
                        "tracepoint",
                        "tracepoint:tracegate_test:tracegate_test_string" + handler.replace("ID", "args->id"));
    }

    private String trace() {
        return place == Place.EVENT ? "trace on_tracegate_test_string" : "trace *tracegate_test_inspect";
    }

    private String id() {
        return place == Place.EVENT ? "id" : "record->id";
    }

    private static String collecting(String what) {
        return "\nactions\ncollect" + what + "\nend";
    }
}
