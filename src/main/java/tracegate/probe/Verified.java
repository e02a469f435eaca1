package tracegate.probe;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.bpf.Rejection;
import tracegate.compiler.Compiled;
import tracegate.compiler.Target;
import tracegate.compiler.TracepointCompiler;
import tracegate.compiler.TracepointCompiler.Unit;

/**
 * A program that the kernel has accepted.
 *
 * @param units what it was compiled from, each with the layout of its frames
 * @param refusal why the verifier refused the fast form, if this is the cautious one
 */
public record Verified(Program program, List<Compiled> units, Optional<String> refusal) {
    /** Compiles and loads. Units that share a program get no second try, since it is better made with each alone. */
    public static Verified load(List<Unit> units, ProgramKind kind, List<BpfMap> maps, SharedMaps shared) {
        Target first = units.getFirst().target();
        List<Compiled> compiled = TracepointCompiler.compile(units);
        List<BpfMap> own = new ArrayList<>();
        try {
            compiled.getFirst().ownMaps().values().forEach(maker -> own.add(maker.get()));
            return new Verified(
                    Program.load(
                            "probe_" + first.probe(),
                            kind,
                            compiled.getFirst().code(),
                            Stream.of(
                                            maps.stream(),
                                            own.stream(),
                                            compiled.getFirst().sharedMaps().stream()
                                                    .map(shared::obtain))
                                    .flatMap(some -> some)
                                    .toList()),
                    compiled,
                    Optional.empty());
        } catch (Rejection e) {
            // With no log, the refusal came before the verifier saw the program.
            if (first.isCautious() || e.log().isEmpty() || units.size() > 1) {
                throw e;
            }
            Verified cautious =
                    load(List.of(new Unit(units.getFirst().script(), first.cautious())), kind, maps, shared);
            return new Verified(cautious.program(), cautious.units(), Optional.of(e.reason()));
        } finally {
            // The program keeps them alive.
            own.forEach(BpfMap::close);
        }
    }
}
