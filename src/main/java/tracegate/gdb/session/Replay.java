package tracegate.gdb.session;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tracegate.compiler.bytecode.BytecodeScript;
import tracegate.gdb.symfile.InventedAddresses;
import tracegate.output.export.ColumnTexts;
import tracegate.output.export.DatumText;
import tracegate.output.export.TableText;
import tracegate.output.export.TrailText;
import tracegate.output.recording.Metadata;
import tracegate.output.recording.Recording;
import tracegate.result.data.TracedText;
import tracegate.result.frames.Frame;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;
import tracegate.result.values.Column;
import tracegate.result.values.Hit;
import tracegate.result.values.HitSchema;
import tracegate.result.values.Reading;
import tracegate.target.kernel.EventText;

/** Presents a recording as a session whose run has ended. */
public final class Replay {
    private static final Pattern ASSIGNED = Pattern.compile("(?s)(\\$\\w+) *(?:[-+*/%&|^]|<<|>>)?=[^=].*");

    private static final Pattern SYMBOL = Pattern.compile("(?<![\\w$'])[A-Za-z_]");

    private final Recording recording;
    private final Metadata metadata;
    private final SafeSource safe;
    private final boolean hasSymbols;
    private final NamedValues named;

    public Replay(Recording recording) {
        this(recording, true);
    }

    /** Unless GDB {@code hasSymbols}, it is told only of expressions that need none: it hangs up at an unknown name. */
    public Replay(Recording recording, boolean hasSymbols) {
        this.hasSymbols = hasSymbols;
        this.recording = recording;
        this.metadata = recording.metadata();
        this.safe = new SafeSource(metadata.origin().architecture(), metadata.variables());
        this.named = new NamedValues(columnsBeyondGdb());
    }

    /** The collected expressions that tdump will not show, because GDB is not told of them. */
    public List<String> withheld() {
        return metadata.schemas().stream()
                .flatMap(Replay::expressionsOf)
                .filter(text -> !isShown(text))
                .distinct()
                .toList();
    }

    /** Each location is a tracepoint of its own, since GDB is given bare addresses, and an address is one location. */
    public Session session(long textAddress, List<AddressSpace.Library> libraries, EventText eventText) {
        List<ProbeInfo> probes = new ArrayList<>();
        for (Metadata.Location at : metadata.locations()) {
            probes.add(new ProbeInfo(
                    probes.size() + 1,
                    at.address() == 0 ? InventedAddresses.SAMPLES + probes.size() : at.address(),
                    at.hook(),
                    at.schema().layout(),
                    at.schema().event()));
        }
        DatumText text = new DatumText(() -> eventText);
        Session session = Session.replaying(
                new RecordedSpace(recording, textAddress, libraries, eventText),
                new FinishedRun(probes, recording.status(), recording.shortfalls()),
                recording.frames(),
                new Session.BeyondGdb(
                        frame -> valuesBeyondGdb(frame, text), frame -> memoryOf(frame, text), this::tables));
        metadata.variables().forEach(session::define);
        probes.stream()
                .filter(probe -> locationOf(probe).hasFrames())
                .forEach(probe -> session.define(tracepoint(probe)));
        metadata.origin().vmlinux().ifPresent(image -> session.setLinkedText(textAddress - image.slide()));
        return session;
    }

    /** Whether some values are shown by 'monitor values', since GDB could not work them out. */
    public boolean hasValuesBeyondGdb() {
        return recording.hasTrails() || columnsBeyondGdb().findAny().isPresent();
    }

    /** A symbol file for the values beyond GDB that have a plain name. Empty if there are none. */
    public Optional<byte[]> symbolsOfValues() {
        return named.symbolFile(recording.metadata().origin().architecture());
    }

    private Stream<Column> columnsBeyondGdb() {
        return metadata.schemas().stream()
                .flatMap(schema -> schema.columns().stream())
                .filter(Replay::isBeyondGdb);
    }

    /** To GDB, $bt is a variable with no value. */
    private static boolean isBeyondGdb(Column column) {
        return !column.isKnownToGdb() || column.reading() instanceof Reading.Callers;
    }

    private List<Frame.Piece> memoryOf(RawFrame frame, DatumText text) {
        Hit hit = recording.hitOf(frame);
        List<Column> columns = hit.schema().columns();
        return IntStream.range(0, columns.size())
                .mapToObj(i -> named.pieceOf(columns.get(i).name(), hit.values().get(i), text))
                .flatMap(Optional::stream)
                .toList();
    }

    private String valuesBeyondGdb(Frame frame, DatumText text) {
        ColumnTexts glosses = new ColumnTexts();
        Hit hit = recording.hitOf(frame.raw());
        List<Column> columns = hit.schema().columns();
        return IntStream.range(0, columns.size())
                        .filter(i -> isBeyondGdb(columns.get(i)))
                        .mapToObj(i -> TracedText.oneLine(columns.get(i).name()) + " = "
                                + glosses.of(hit, i)
                                        .filter(shown -> !shown.isEmpty())
                                        .orElseGet(() -> text.of(hit.values().get(i)))
                                + "\n")
                        .collect(joining())
                + hit.trail().stream()
                        .flatMap(trail -> new TrailText(text).linesOf(trail).stream())
                        .map(line -> line + "\n")
                        .collect(joining());
    }

    private Stream<String> tables() {
        TableText text = new TableText(DatumText.PLAIN, Optional.empty());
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
                .filter(column -> !isBeyondGdb(column) && !(column.reading() instanceof Reading.Missing))
                .map(column -> {
                    Matcher assignment = ASSIGNED.matcher(column.name());
                    return assignment.matches() ? assignment.group(1) : column.name();
                })
                .distinct();
    }
}
