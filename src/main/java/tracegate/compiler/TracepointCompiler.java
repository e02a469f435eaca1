package tracegate.compiler;

import java.util.Optional;
import tracegate.compiler.ir.Graph;
import tracegate.compiler.machine.StackExhausted;
import tracegate.compiler.passes.Optimiser;

/** Check, translate, allocate registers, assemble. */
public final class TracepointCompiler {
    private TracepointCompiler() {}

    /** Compiles, or throws a {@link Failure} that says what in the script cannot run there. */
    public static Compiled compile(Script script, Target target) {
        new Checker(target).check(script);
        if (target.environment().translation() == Translation.ONE_TO_ONE) {
            Backend backend = new Backend(script, target);
            new OneToOne(backend).translate(script);
            return backend.finish(Optional.empty());
        }
        try {
            return optimised(script, target, true);
        } catch (StackExhausted _) {
            return optimised(script, target, false);
        }
    }

    private static Compiled optimised(Script script, Target target, boolean shareValues) {
        Graph graph = GraphBuilder.build(script, target);
        new Optimiser(target.environment().taskSize(), shareValues).optimise(graph);
        Backend backend = new Backend(script, target);
        new Selector(backend, graph).select();
        return backend.finish(Optional.of(graph));
    }
}
