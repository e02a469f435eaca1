package tracegate.gdb.session;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.bytecode.BytecodeScript;
import tracegate.export.DatumText;
import tracegate.export.TableText;
import tracegate.export.TrailText;
import tracegate.frames.Frame;
import tracegate.kernel.EventText;
import tracegate.probe.AddressSpace;
import tracegate.recording.Metadata;
import tracegate.recording.Recording;
import tracegate.run.ProbeInfo;
import tracegate.values.Column;
import tracegate.values.Hit;
import tracegate.values.HitSchema;
import tracegate.values.Reading;
import tracegate.values.TracedText;

/** Presents a recording as a session whose run has ended. */
public final class Replay {
    private static final Pattern ASSIGNED = Pattern.compile("(?s)(\\$\\w+) *(?:[-+*/%&|^]|<<|>>)?=[^=].*");

    private static final Pattern SYMBOL = Pattern.compile("(?<![\\w$'])[A-Za-z_]");

    private final Recording recording;
    private final Metadata metadata;
    private final SafeSource safe;
    private final boolean hasSymbols;

    public Replay(Recording recording) {
        this(recording, true);
    }

    /** Unless GDB {@code hasSymbols}, it is told only of expressions that need none: it hangs up at an unknown name. */
    public Replay(Recording recording, boolean hasSymbols) {
        this.hasSymbols = hasSymbols;
        this.recording = recording;
        this.metadata = recording.metadata();
        this.safe = new SafeSource(metadata.variables());
    }

    /** The collected expressions that tdump will not show, because GDB is not told of them. */
    public List<String> withheld() {
        return metadata.schemas().stream()
                .flatMap(Replay::expressionsOf)
                .filter(text -> !isShown(text))
                .distinct()
                .toList();
    }

    /** Each location is a tracepoint of its own: GDB is given bare addresses, and one of those is one location. */
    public Session session(long textAddress, List<AddressSpace.Library> libraries, EventText eventText) {
        List<ProbeInfo> probes = new ArrayList<>();
        for (Metadata.Location at : metadata.locations()) {
            probes.add(new ProbeInfo(
                    probes.size() + 1,
                    at.address(),
                    at.hook(),
                    at.schema().layout(),
                    at.schema().event()));
        }
        Session session = Session.replaying(
                new RecordedSpace(recording, textAddress, libraries, eventText),
                new FinishedRun(probes, recording.status(), recording.shortfalls()),
                recording.frames(),
                new Session.BeyondGdb(frame -> valuesBeyondGdb(frame, new DatumText(() -> eventText)), this::tables));
        metadata.variables().forEach(session::define);
        probes.stream()
                .filter(probe -> locationOf(probe).hasFrames())
                .forEach(probe -> session.define(tracepoint(probe)));
        metadata.origin().vmlinux().ifPresent(image -> session.setLinkedText(textAddress - image.slide()));
        return session;
    }

    /** Whether some values are shown by 'monitor values', since GDB could not work them out. */
    public boolean hasValuesBeyondGdb() {
        return recording.hasTrails()
                || metadata.schemas().stream()
                        .flatMap(schema -> schema.columns().stream())
                        .anyMatch(column -> !column.isKnownToGdb());
    }

    private String valuesBeyondGdb(Frame frame, DatumText text) {
        Hit hit = recording.hitOf(frame.raw());
        List<Column> columns = hit.schema().columns();
        return IntStream.range(0, columns.size())
                        .filter(i -> !columns.get(i).isKnownToGdb())
                        .mapToObj(i -> TracedText.oneLine(columns.get(i).name()) + " = "
                                + text.of(hit.values().get(i)) + "\n")
                        .collect(joining())
                + hit.trail().stream()
                        .flatMap(trail -> new TrailText(text).linesOf(trail).stream())
                        .map(line -> line + "\n")
                        .collect(joining());
    }

    private Stream<String> tables() {
        TableText text = new TableText(DatumText.PLAIN, true, Optional.empty());
        return recording.tables().flatMap(table -> text.linesOf(List.of(table)).stream());
    }

    private Metadata.Location locationOf(ProbeInfo probe) {
        return metadata.locations().get(probe.tracepoint() - 1);
    }

    private boolean isShown(String expression) {
        return safe.allows(expression)
                && (hasSymbols || !SYMBOL.matcher(expression).find());
    }

    private GdbTracepoint tracepoint(ProbeInfo probe) {
        List<GdbTracepoint.SourceLine> source = new ArrayList<>();
        source.add(new GdbTracepoint.SourceLine("at", "*0x" + Long.toHexString(probe.address())));
        locationOf(probe)
                .condition()
                .filter(Metadata.Condition::isKnownToGdb)
                .map(Metadata.Condition::text)
                .filter(this::isShown)
                .ifPresent(text -> source.add(new GdbTracepoint.SourceLine("cond", text)));
        expressionsOf(locationOf(probe).schema())
                .filter(this::isShown)
                .forEach(text -> source.add(new GdbTracepoint.SourceLine("cmd", "collect " + text)));
        BytecodeScript nothing = BytecodeScript.empty(metadata.passCount());
        return new GdbTracepoint(
                probe.tracepoint(), probe.address(), true, nothing, List.of(), source, WhileStepping.NONE);
    }

    /** Of an assignment, what is left to show is the variable. */
    private static Stream<String> expressionsOf(HitSchema schema) {
        return schema.columns().stream()
                .filter(column -> column.isKnownToGdb() && !(column.reading() instanceof Reading.Missing))
                .map(column -> {
                    Matcher assignment = ASSIGNED.matcher(column.name());
                    return assignment.matches() ? assignment.group(1) : column.name();
                })
                .distinct();
    }
}
