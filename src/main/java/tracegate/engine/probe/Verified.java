package tracegate.engine.probe;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.backend.Compiled;
import tracegate.compiler.backend.Target;
import tracegate.compiler.backend.TracepointCompiler;
import tracegate.compiler.backend.TracepointCompiler.Unit;
import tracegate.platform.bpf.Insn;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.Rejection;

/**
 * A program that the kernel has accepted.
 *
 * @param units what it was compiled from, each with the layout of its frames
 * @param refusal why the verifier refused the fast form, if this is the cautious one
 */
public record Verified(Program program, List<Compiled> units, Optional<String> refusal) {
    /**
     * Compiles and loads. Units that share a program get no second try, since it is better made with each alone.
     *
     * @param start goes before the code
     */
    public static Verified load(List<Unit> units, Linker linker, List<Insn> start) {
        Target first = units.getFirst().target();
        List<Compiled> compiled = TracepointCompiler.compile(units);
        try {
            return new Verified(
                    linker.load("probe_" + first.probe(), compiled.getFirst(), start), compiled, Optional.empty());
        } catch (Rejection e) {
            // With no log, the refusal came before the verifier saw the program.
            if (first.isCautious() || e.log().isEmpty() || units.size() > 1) {
                throw e;
            }
            Verified cautious = load(List.of(new Unit(units.getFirst().script(), first.cautious())), linker, start);
            return new Verified(cautious.program(), cautious.units(), Optional.of(e.reason()));
        }
    }
}
