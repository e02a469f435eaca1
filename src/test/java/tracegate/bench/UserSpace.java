package tracegate.bench;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import tracegate.testing.Scratch;
import tracegate.testing.Tracegate;

/** The paper's Table 1: gdbserver's interpreted and compiled tracepoints, beside {@code --user}. */
final class UserSpace {
    private static final int ROUNDS = 201;

    /** Few, so that most rounds are not interrupted. */
    private static final int CALLS = 20;

    private static final String SUM = "2*counter1+3*counter2";
    private static final String AGENT = "/usr/lib/libinproctrace.so";

    private record Result(Spread cycles, Count count) {}

    /** gdbserver puts its jump pads in low memory, which a position-independent program cannot reach. */
    private final String program =
            Scratch.compile("twins.c", "twins", "-O2", "-g", "-no-pie").toString();

    private final Path results = Scratch.path("cycles");

    private UserSpace() {}

    static void measure(Report report) throws IOException {
        UserSpace bench = new UserSpace();
        Table table = new Table("Case", "gdbserver `trace`", "gdbserver `ftrace`", "`tracegate --user`", "Recorded");
        Wins wins = new Wins();
        for (PaperCase paperCase : PaperCase.values()) {
            Result interpreted = bench.gdbserver("trace", paperCase);
            Result compiled = bench.gdbserver("ftrace", paperCase);
            Result ours = bench.tracegate(paperCase);
            table.row(
                    paperCase.title,
                    interpreted.cycles().whole(),
                    compiled.cycles().whole(),
                    ours.cycles().whole(),
                    counts(List.of(interpreted.count(), compiled.count(), ours.count())));
            String what = "`--user`, " + paperCase.title;
            wins.compare(
                    what,
                    "gdbserver's `trace`",
                    ours.cycles().median() / interpreted.cycles().median());
            wins.compare(
                    what,
                    "gdbserver's `ftrace`",
                    ours.cycles().median() / compiled.cycles().median());
        }
        report.show("user", table);
        report.show("user-wins", wins);
        report.show("emulated", emulation());
    }

    /** The function overwrites its second argument before the first instruction that the kernel emulates. */
    private static Table emulation() {
        String emulated = Scratch.compile("emulated.c", "emulated", "-O1").toString();
        Table table = new Table("The uprobe's instruction is", "Cycles for a call");
        for (String argument : List.of("arg2", "arg1")) {
            List<Double> cycles = Stream.generate(() -> Tracegate.typed(
                            "trace %s:doubled --if '%s == 0' -- %1$s timed".formatted(emulated, argument)))
                    .limit(9)
                    .map(outcome -> Double.valueOf(outcome.out().split(" ", -1)[0]))
                    .toList();
            table.row(
                    argument.equals("arg1") ? "Emulated" : "Single-stepped",
                    Spread.of(cycles).whole());
        }
        return table;
    }

    private static String counts(List<Count> counts) {
        return counts.stream().allMatch(Count::isRight)
                ? counts.getFirst().toString()
                : counts.stream().map(Count::toString).collect(joining("; "));
    }

    private Result gdbserver(String command, PaperCase paperCase) throws IOException {
        Files.deleteIfExists(results);
        try (Gdb gdb = Gdb.plain()) {
            gdb.run(
                    "set sysroot",
                    "set remotetimeout 60",
                    "set trace-buffer-size 100000000",
                    "file " + program,
                    "target remote | taskset -c 1 gdbserver --wrapper env LD_PRELOAD=%s -- - %s"
                            .formatted(AGENT, String.join(" ", commandLine())),
                    "break main",
                    "break finished",
                    "continue",
                    paperCase.tracepoint(command + " *traced", SUM),
                    "tstart",
                    "continue");
            return finish(gdb, paperCase);
        }
    }

    private Result tracegate(PaperCase paperCase) throws IOException {
        Files.deleteIfExists(results);
        List<String> pinned = Stream.concat(Stream.of("taskset", "-c", "1"), commandLine().stream())
                .toList();
        try (Dialogue workload = new Dialogue(pinned)) {
            workload.readThrough("started");
            try (Gdb gdb = new Gdb(Gdb.tracing(workload.pid(), "--user"))) {
                gdb.run(paperCase.tracepoint("trace *traced", SUM), "tstart");
                workload.say("");
                workload.readThrough("finished");
                return finish(gdb, paperCase);
            }
        }
    }

    private List<String> commandLine() {
        return List.of(program, Integer.toString(ROUNDS), Integer.toString(CALLS), results.toString());
    }

    private Result finish(Gdb gdb, PaperCase paperCase) throws IOException {
        gdb.run("tstop");
        return new Result(
                Spread.of(Files.readAllLines(results).stream()
                        .map(Double::valueOf)
                        .toList()),
                new Count(gdb.frames(), paperCase.records() ? (long) ROUNDS * CALLS : 0));
    }
}
