package tracegate.gdb.rsp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.compiler.bytecode.Expression;
import tracegate.gdb.session.Conditions;
import tracegate.gdb.session.GdbTracepoint;
import tracegate.gdb.session.Session;
import tracegate.gdb.session.Slide;
import tracegate.gdb.symfile.InventedAddresses;
import tracegate.result.run.Status;
import tracegate.result.run.Tally;

/** Gives definitions back: to a GDB that has just connected, or to one that is saving a trace. */
final class Upload implements Feature {
    private static final Pattern NUMERIC_LOCATION =
            Pattern.compile("(-qualified )?\\* *(0x\\p{XDigit}+|\\d+)|(-qualified )?-m .*");

    /** What makes tdump show $_sdata in a trace file. */
    private static final String EVENT_TEXT = "(char *) 0x" + Hex.of(InventedAddresses.EVENT_TEXT);

    private final Session session;
    private Iterator<String> pending = Collections.emptyIterator();
    private boolean connecting = true;

    Upload(Session session) {
        this.session = session;
    }

    @Override
    public Map<String, Function<Packet, String>> handlers() {
        return Map.of(
                "qTfV",
                _ -> first(variables()),
                "qTsV",
                _ -> next(),
                "qTfP",
                _ -> firstTracepoint(),
                "qTsP",
                _ -> next());
    }

    List<String> variables() {
        return session.variables().stream()
                .map(v -> Hex.of(v.number()) + ":" + Hex.of(v.initial()) + ":"
                        + (v.builtin().isPresent() ? 1 : 0) + ":" + Hex.of(v.name()))
                .toList();
    }

    /** As a trace file has them: without the slide, and without lines that would make it unreadable. */
    List<String> tracepointsForFile() {
        return tracepoints(session.slide(), Upload::forFile).stream()
                .filter(line -> line.length() <= Tfile.MAX_LINE)
                .toList();
    }

    // GDB refuses to open a file that has collect/s, and shows the strings without it.
    private static String forFile(String source) {
        return source.replaceFirst("^collect */s\\d*", "collect").replace("$_sdata", EVENT_TEXT);
    }

    // GDB asks once while it connects. After that it asks only to save.
    private String firstTracepoint() {
        List<String> lines = connecting ? tracepoints(Slide.NONE, text -> text) : tracepointsForFile();
        connecting = false;
        return first(lines);
    }

    /** GDB creates the tracepoints in reverse order, and from the source text alone, so one location of each is enough. */
    private List<String> tracepoints(Slide slide, UnaryOperator<String> rewrite) {
        Status status = session.status();
        Stream<GdbTracepoint> newestFirst = session.tracepoints().stream()
                .map(session.conditions()::forUpload)
                .sorted(Comparator.comparingInt(GdbTracepoint::number).reversed());
        List<String> lines = new ArrayList<>();
        for (List<GdbTracepoint> locations : GdbTracepoint.byNumber(newestFirst)) {
            Tally tally = locations.stream()
                    .map(at -> session.tallyOf(status, at.number(), at.address()))
                    .reduce(Tally.ZERO, Tally::plus);
            describe(locations.getFirst(), slide.undo(locations.getFirst().address()), tally, rewrite, lines);
        }
        return lines;
    }

    private static void describe(
            GdbTracepoint tracepoint, long address, Tally tally, UnaryOperator<String> rewrite, List<String> lines) {
        String key = Hex.of(tracepoint.number()) + ":" + Hex.of(address) + ":";
        String head = "T" + key + (tracepoint.enabled() ? "E" : "D") + ":"
                + Hex.of(tracepoint.stepping().count()) + ":"
                + Hex.of(tracepoint.script().passCount());
        String condition = tracepoint
                .script()
                .condition()
                .map(Expression::code)
                .map(code -> ":X" + Hex.of(code.length) + "," + Hex.of(code))
                .orElse("");
        lines.add(head.length() + condition.length() <= Tfile.MAX_LINE ? head + condition : head);
        tracepoint.actions().forEach(action -> lines.add("A" + key + action));
        tracepoint.stepping().actions().forEach(action -> lines.add("S" + key + action));
        for (GdbTracepoint.SourceLine line : tracepoint.source()) {
            // GDB cannot parse its own text for a marker, and a bare address has to follow the slide.
            boolean byAddress = line.kind().equals("at")
                    && NUMERIC_LOCATION.matcher(line.text().strip()).matches();
            for (String text : pieces(
                    line.kind(),
                    byAddress
                            ? "*0x" + Hex.of(address)
                            : rewrite.apply(line.text().replace(Conditions.HANDED_OVER, "")))) {
                lines.add("Z" + key + line.kind() + ":0:" + Hex.of(text.getBytes(UTF_8).length) + ":" + Hex.of(text));
            }
        }
        lines.add("V" + key + StatusReply.int32(tally.hits()) + ":" + Hex.of(tally.bytes()));
    }

    /** Splits a collect that is too long for one line of a trace file, so that tdump still shows all of it. */
    private static List<String> pieces(String kind, String text) {
        int room = (Tfile.MAX_LINE - 50) / 2;
        if (!kind.equals("cmd")
                || !text.startsWith("collect")
                || text.getBytes(UTF_8).length <= room
                || !text.contains(" ")) {
            return List.of(text);
        }
        String command = text.substring(0, text.indexOf(' ') + 1);
        List<String> pieces = new ArrayList<>();
        int start = command.length();
        int depth = 0;
        for (int i = start; i < text.length(); i++) {
            depth += "([{".indexOf(text.charAt(i)) >= 0 ? 1 : ")]}".indexOf(text.charAt(i)) >= 0 ? -1 : 0;
            if (text.charAt(i) == ',' && depth == 0 && text.charAt(i - 1) != '\'') {
                pieces.add(command + text.substring(start, i).strip());
                start = i + 1;
            }
        }
        pieces.add(command + text.substring(start).strip());
        return pieces;
    }

    private String first(List<String> lines) {
        pending = lines.iterator();
        return next();
    }

    private String next() {
        return pending.hasNext() ? pending.next() : "l";
    }
}
