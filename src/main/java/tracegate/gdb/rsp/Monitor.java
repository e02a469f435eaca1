package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import tracegate.gdb.session.Session;
import tracegate.gdb.session.StatsReport;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.CallStack;
import tracegate.result.run.KnownCode;
import tracegate.result.run.WalkedStack;
import tracegate.target.unwind.StackEntry;

/** GDB's {@code monitor} command. */
record Monitor(Session session, Selection selection, Console console) implements Feature {
    private static final Pattern TAKES = Pattern.compile("(?s)takes 0x(\\p{XDigit}{1,16}) (\\S+) (\\S+) (.*)");

    private static final String HELP = """
            monitor stats       hits, frames and each kind of loss, for the run and for each location
            monitor frame       the time, CPU and thread of the selected frame
            monitor stack       its call stack, if it collected $bt
            monitor sdata       its $_sdata in full, which GDB cuts at 200 characters
            monitor values      in a recording, its values that GDB cannot work out itself
            monitor tables      in a recording, the tables of --by, --sum, --stats and --hist
            monitor variables   trace variables, with each CPU's copy of those named $p_...
            """;

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of("qRcmd", this::run);
    }

    private String run(Packet packet) {
        String command = packet.hexText().strip();
        console.print(Text.printable(
                switch (command) {
                    case "", "help" -> HELP;
                    case "stats" ->
                        StatsReport.of(
                                        session.probes(),
                                        session.status(),
                                        session.frames().evicted())
                                + session.run().map(StatsReport::remarksOn).orElse("");
                    case "frame" -> frame(selected().raw());
                    case "stack", "bt" -> stack(selected());
                    case "sdata" -> eventText(selected());
                    case "variables" -> variables();
                    case "values" -> session.beyondGdb().values().apply(selected());
                    case "tables" ->
                        session.beyondGdb()
                                .tables()
                                .get()
                                .map(line -> line + "\n")
                                .collect(joining());
                    default -> takes(command);
                }));
        return OK;
    }

    /** What {@code tracegate gdb} asks before tstart: "takes ADDRESS ,TRACE_VARIABLE,... ,LOCAL,... CONDITION". */
    private String takes(String command) {
        Matcher question = TAKES.matcher(command);
        if (!question.matches()) {
            throw new Failure("there is no monitor command '" + command + "'", "see 'monitor help'");
        }
        return session.conditions()
                        .takes(
                                question.group(4), Long.parseUnsignedLong(question.group(1), 16),
                                List.of(question.group(2).split(",", -1)),
                                        List.of(question.group(3).split(",", -1)))
                ? "yes\n"
                : "no\n";
    }

    private Frame selected() {
        return selection.frame().orElseThrow(() -> new Failure("no frame is selected", "select one with tfind"));
    }

    private static String frame(RawFrame frame) {
        return "time %d.%09d, CPU %d, thread %d\n"
                .formatted(frame.time() / 1_000_000_000, frame.time() % 1_000_000_000, frame.cpu(), frame.thread());
    }

    private String stack(Frame frame) {
        KnownCode code = new KnownCode(session.space()::describe, _ -> "", session.space()::lacksFrameRecordAt);
        List<String> callers = CallStack.of(WalkedStack.of(frame), code).entries().stream()
                .map(StackEntry::name)
                .toList();
        if (callers.isEmpty()) {
            throw new Failure("this frame has no call stack", "add 'collect $bt' to the tracepoint's actions");
        }
        return IntStream.range(0, callers.size())
                .mapToObj(i -> "#%-2d %s\n".formatted(i, callers.get(i)))
                .collect(joining());
    }

    private String eventText(Frame frame) {
        return session.eventText(frame)
                .map(text -> new String(text, UTF_8) + "\n")
                .orElseThrow(() -> new Failure(
                        "this frame has no event record", "add 'collect $_sdata' to the tracepoint's actions"));
    }

    private String variables() {
        Map<Integer, List<Long>> values = session.status().variables();
        return session.variables().stream()
                .filter(variable -> values.containsKey(variable.number()))
                .map(variable -> "$" + variable.name() + " = "
                        + requireNonNull(values.get(variable.number())).stream()
                                .map(String::valueOf)
                                .collect(joining(" "))
                        + "\n")
                .collect(joining());
    }
}
