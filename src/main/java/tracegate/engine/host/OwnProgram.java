package tracegate.engine.host;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import tracegate.engine.standby.Team;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Insn;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.support.Failure;

/** A program on an event that serves Tracegate itself, and is no tracepoint's. */
public record OwnProgram(String name, ProgramKind kind, Instructions code, List<BpfMap> maps) {
    /**
     * Loads and attaches the program, with standbys if the kernel may skip it. The link counts the hits that no copy saw.
     *
     * @param isOnSystemCalls whether the event is the entry to system calls or the exit from them
     */
    public Link attach(Host host, Team.Staffing staffing, boolean isOnSystemCalls, Function<Program, Link> attacher) {
        Optional<Team> team = Optional.of(host)
                .filter(_ -> host.preemption().isAtRisk(kind, isOnSystemCalls))
                .map(_ -> host.roster().newTeam(staffing, false, 0));
        List<BpfMap> all = Stream.concat(maps.stream(), team.stream().flatMap(own -> own.maps().stream()))
                .toList();
        Function<List<Insn>, Program> loader = start -> Program.load(name, kind, code.after(start), all);
        List<Link> links = new ArrayList<>();
        team.ifPresent(own -> links.add(own::close));
        try {
            Program primary = loader.apply(team.map(Team::startOfPrimary).orElse(List.of()));
            links.add(Link.counting(List.of(primary::close), primary::skippedHits));
            links.add(attacher.apply(primary));
            team.ifPresent(own -> links.add(own.attach(primary, loader, copy -> List.of(attacher.apply(copy)))));
        } catch (Failure e) {
            links.reversed().forEach(Link::close);
            throw e;
        }
        return Link.counting(
                links,
                () -> Math.max(0, links.stream().mapToLong(Link::missedHits).sum()));
    }
}
