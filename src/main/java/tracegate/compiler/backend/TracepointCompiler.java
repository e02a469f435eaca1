package tracegate.compiler.backend;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.StackExhausted;
import tracegate.compiler.passes.Optimiser;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.support.Failure;
import tracegate.result.layout.FrameLayout;

/** Check, translate, allocate registers, assemble. */
public final class TracepointCompiler {
    /** A script and where it will run. */
    public record Unit(Script script, Target target) {}

    private TracepointCompiler() {}

    /**
     * Compiles units for one hook into one program that runs each in turn, so that they share the hook's cost. Throws a
     * {@link Failure} that says what in a script cannot run there.
     */
    public static List<Compiled> compile(List<Unit> units) {
        units.forEach(unit -> unit.script().check(unit.target()));
        try {
            return translate(units, true);
        } catch (StackExhausted _) {
            return translate(units, false);
        }
    }

    private static List<Compiled> translate(List<Unit> units, boolean shareValues) {
        Code code = new Code();
        List<Backend> backends = units.stream()
                .map(unit -> new Backend(code, unit.script(), unit.target(), units.size() > 1))
                .toList();
        List<FrameLayout> frames = new ArrayList<>();
        List<Optional<Graph>> graphs = new ArrayList<>();
        if (units.size() > 1) {
            List<Graph> all =
                    units.stream().map(unit -> graphOf(unit, shareValues)).toList();
            all.forEach(graph -> graphs.add(Optional.of(graph)));
            while (frames.size() < units.size()) {
                frames.addAll(emitNeighbours(
                        code, all.subList(frames.size(), all.size()), backends.subList(frames.size(), all.size())));
            }
        } else {
            graphs.add(translate(units.getFirst(), backends.getFirst(), shareValues));
            frames.add(backends.getFirst().finish());
        }
        Instructions program = code.note("return")
                .exit(units.getFirst().target().hook().result())
                .assemble();
        return IntStream.range(0, units.size())
                .mapToObj(i -> new Compiled(program, frames.get(i), graphs.get(i), code.ownMaps(), code.sharedMaps()))
                .toList();
    }

    /** Emits the first, and any after it that can share a start with it. */
    private static List<FrameLayout> emitNeighbours(Code code, List<Graph> graphs, List<Backend> backends) {
        Backend first = backends.getFirst();
        int alike = (int) backends.stream()
                .takeWhile(backend -> backend.target.tasks().isRestricted()
                        == first.target.tasks().isRestricted())
                .count();
        CommonStart start = CommonStart.among(graphs.subList(0, alike));
        // Each tracepoint postpones and finishes its own hits.
        if (start.graphs().size() > 1
                && !first.target.hook().isFinisher()
                && !new ReadGuards(first, graphs.getFirst()).mayPostpone()) {
            return new Neighbourhood(
                            code, start, backends.subList(0, start.graphs().size()))
                    .emit();
        }
        first.path.begin();
        new Selector(first, graphs.getFirst()).select();
        return List.of(first.finish());
    }

    private static Optional<Graph> translate(Unit unit, Backend backend, boolean shareValues) {
        backend.path.begin();
        if (unit.target().environment().translation() != Translation.OPTIMISED
                && unit.script().translate(backend)) {
            return Optional.empty();
        }
        Graph graph = graphOf(unit, shareValues);
        new Selector(backend, graph).select();
        return Optional.of(graph);
    }

    private static Graph graphOf(Unit unit, boolean shareValues) {
        Environment environment = unit.target().environment();
        Graph graph = GraphBuilder.build(unit.script(), unit.target());
        if (environment.translation() == Translation.OPTIMISED) {
            new Optimiser(environment.taskSize(), shareValues).optimise(graph);
        } else {
            Optimiser.tidy(graph);
        }
        return graph;
    }
}
