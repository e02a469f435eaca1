package tracegate.compiler;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import tracegate.bpf.Instructions;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.StackExhausted;
import tracegate.compiler.passes.Optimiser;
import tracegate.layout.FrameLayout;
import tracegate.support.Failure;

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
        List<FrameLayout> frames = new ArrayList<>();
        List<Optional<Graph>> graphs = new ArrayList<>();
        for (Unit unit : units) {
            Backend backend = new Backend(code, unit.script(), unit.target(), units.size() > 1);
            backend.path.begin();
            graphs.add(translate(unit, backend, shareValues));
            frames.add(backend.finish());
        }
        Instructions program = code.note("return")
                .exit(units.getFirst().target().hook().result())
                .assemble();
        return IntStream.range(0, units.size())
                .mapToObj(i -> new Compiled(program, frames.get(i), graphs.get(i), code.ownMaps(), code.sharedMaps()))
                .toList();
    }

    private static Optional<Graph> translate(Unit unit, Backend backend, boolean shareValues) {
        Environment environment = unit.target().environment();
        boolean isOptimised = environment.translation() == Translation.OPTIMISED;
        if (!isOptimised && unit.script().translate(backend)) {
            return Optional.empty();
        }
        Graph graph = GraphBuilder.build(unit.script(), unit.target());
        if (isOptimised) {
            new Optimiser(environment.taskSize(), shareValues).optimise(graph);
        } else {
            Optimiser.tidy(graph);
        }
        new Selector(backend, graph).select();
        return Optional.of(graph);
    }
}
