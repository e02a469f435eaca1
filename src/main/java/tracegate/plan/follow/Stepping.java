package tracegate.plan.follow;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.arch.FlowGraph;
import tracegate.arch.Instruction;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.compiler.ir.KeyedAction;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.lower.Assigning;
import tracegate.compiler.lang.lower.Collecting;
import tracegate.compiler.lang.lower.Conditioned;
import tracegate.compiler.lang.lower.Marked;
import tracegate.plan.locate.Symbols;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.support.Failure;
import tracegate.target.space.CodeSpace;

/** GDB's while-stepping: a probe on each instruction that can follow a hit in its function, which acts only in that call. */
public record Stepping(CodeSpace space, Supplier<Symbols> symbols, Budget budget) {
    public static final int MAX_COUNT = KeyedAction.COUNT_BITS;

    /** The hit with its steps, in the order in which the probes at one place must run. {@code actions} are what each step does. */
    public List<PlannedProbe> around(PlannedProbe hit, int count, Script actions) {
        FlowGraph graph = space.codeAt(hit.address())
                .map(code -> new FlowGraph(code, List.of(hit.address())))
                .filter(found -> found.anchorAt(hit.address()).isPresent())
                .orElseThrow(() -> new Failure(
                        "while-stepping needs an instruction of a function, at which the depth of the stack is known",
                        "put the tracepoint on a function or a line"));
        Set<Long> following = graph.reachableFrom(hit.address());
        if (following.isEmpty()) {
            return List.of(hit);
        }
        budget.spend(following.size(), "while-stepping", "step in a smaller function, or from later in it");
        OpenCalls calls = budget.newCalls(symbols.get().namesAt(symbols.get().at(hit.address()), Map.of()));
        List<PlannedProbe> all = new ArrayList<>();
        if (!following.contains(graph.entry())) {
            // A call that was left by an exception still has its entry.
            Script forgetting =
                    new Collecting(List.of(calls.close(OpenCalls.HERE)), Set.of(Collecting.Extra.NO_FRAME), 0);
            all.add(step(hit, graph.entry(), forgetting));
        }
        for (long address : following) {
            Instruction instruction = graph.at(address);
            boolean isLast = graph.isSureExit(instruction);
            graph.anchorAt(address)
                    .map(OpenCalls::placeOf)
                    .map(place -> new Conditioned(isLast ? calls.close(place) : calls.step(place), actions))
                    .ifPresent(script -> all.add(step(hit, address, script)));
        }
        Term opening =
                calls.open(OpenCalls.placeOf(graph.anchorAt(hit.address()).orElseThrow()), Term.of(count));
        Script opens = new Marked(new Assigning(hit.script(), List.of(opening)), Needs.Trait.STEPPED);
        all.add(hit.with(new Marked(opens, Needs.Trait.OUTLASTS_PASS_COUNT)));
        return all;
    }

    private static PlannedProbe step(PlannedProbe hit, long address, Script script) {
        return hit.helper(PlannedProbe.Part.SINGLE_STEP, address, new Marked(script, Needs.Trait.STEP));
    }
}
