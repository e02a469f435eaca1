package tracegate.engine.probe;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.compiler.backend.Compiled;
import tracegate.compiler.backend.TracepointCompiler.Unit;
import tracegate.engine.hook.Hook;
import tracegate.engine.standby.Team;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.support.Failure;

/** A program for a hook, with the team that stands by for it if the kernel may skip it there. */
record Loaded(Hook hook, Verified verified, Linker linker, Optional<Team> team) implements AutoCloseable {
    /** Closes the team if it fails. */
    static Loaded of(Hook hook, List<Unit> units, List<BpfMap> maps, SharedMaps shared, Optional<Team> team) {
        Linker linker = new Linker(
                hook.kind(),
                Stream.concat(maps.stream(), team.stream().flatMap(own -> own.maps().stream()))
                        .toList(),
                shared);
        try {
            return new Loaded(
                    hook,
                    Verified.load(units, linker, team.map(Team::startOfPrimary).orElse(List.of())),
                    linker,
                    team);
        } catch (Failure e) {
            team.ifPresent(Team::close);
            throw e;
        }
    }

    Compiled compiled() {
        return verified.units().getFirst();
    }

    List<Link> attach() {
        Program primary = verified.program();
        return Link.inOrder(List.of(
                () -> hook.attacher().apply(primary),
                () -> team.stream()
                        .map(own -> own.attach(
                                primary, start -> linker.load("standby", compiled(), start), hook.attacher()))
                        .toList()));
    }

    @Override
    public void close() {
        verified.program().close();
        team.ifPresent(Team::close);
    }
}
