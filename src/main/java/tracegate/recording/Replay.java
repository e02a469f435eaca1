package tracegate.recording;

import tracegate.probe.AddressSpace;
import java.util.ArrayList;
import tracegate.symbols.EventText;
import tracegate.run.FinishedRun;
import java.util.List;
import java.util.regex.Matcher;
import java.util.Optional;
import java.util.regex.Pattern;
import tracegate.run.ProbeInfo;
import tracegate.values.Reading;
import tracegate.compiler.Script;
import tracegate.run.Session;
import java.util.Set;
import tracegate.values.Site;
import java.util.stream.Stream;
import tracegate.run.Tracepoint;

/** Presents a recording as a session whose run has ended. */
public final class Replay {
    private static final Pattern ASSIGNED = Pattern.compile("(?s)(\\$\\w+) *(?:[-+*/%&|^]|<<|>>)?=[^=].*");

    private final Recording recording;
    private final Metadata metadata;
    private final SafeSource safe;

    public Replay(Recording recording) {
        this.recording = recording;
        this.metadata = recording.metadata();
        this.safe = new SafeSource(metadata.variables());
    }

    /** The collected expressions that tdump will not show, because GDB is not told of them. */
    public List<String> withheld() {
        return metadata.sites().stream().flatMap(Replay::expressionsOf).filter(text -> !safe.allows(text)).distinct().toList();
    }

    /** Each location is a tracepoint of its own: GDB is given bare addresses, and one of those is one location. */
    public Session session(long textAddress, List<AddressSpace.Library> libraries, EventText eventText) {
        List<ProbeInfo> probes = new ArrayList<>();
        for (Metadata.Location at : metadata.locations()) {
            probes.add(new ProbeInfo(probes.size() + 1, at.address(), at.hook(), at.site().layout(), at.site().event()));
        }
        Session session = Session.replaying(
                new RecordedSpace(recording, textAddress, libraries, eventText),
                new FinishedRun(probes, recording.status()),
                recording.frames());
        metadata.variables().forEach(session::define);
        probes.forEach(probe -> session.define(tracepoint(probe)));
        metadata.origin().vmlinux().ifPresent(image -> session.setLinkedText(textAddress - image.slide()));
        return session;
    }

    private Tracepoint tracepoint(ProbeInfo probe) {
        List<Tracepoint.SourceLine> source = new ArrayList<>();
        source.add(new Tracepoint.SourceLine("at", "*0x" + Long.toHexString(probe.address())));
        metadata.condition().filter(safe::allows).ifPresent(text -> source.add(new Tracepoint.SourceLine("cond", text)));
        expressionsOf(metadata.locations().get(probe.tracepoint() - 1).site())
                .filter(safe::allows)
                .forEach(text -> source.add(new Tracepoint.SourceLine("cmd", "collect " + text)));
        Script nothing = new Script(Optional.empty(), Set.of(), List.of(), false, metadata.passCount());
        return new Tracepoint(probe.tracepoint(), probe.address(), true, nothing, List.of(), source);
    }

    /** Of an assignment, what is left to show is the variable. */
    private static Stream<String> expressionsOf(Site site) {
        return site.columns().stream()
                .filter(column -> !(column.reading() instanceof Reading.Missing))
                .map(column -> {
                    Matcher assignment = ASSIGNED.matcher(column.name());
                    return assignment.matches() ? assignment.group(1) : column.name();
                })
                .distinct();
    }
}
