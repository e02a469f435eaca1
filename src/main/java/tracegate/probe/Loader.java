package tracegate.probe;

import java.util.List;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.Rejection;
import tracegate.compiler.Compiled;
import tracegate.compiler.Target;
import tracegate.compiler.TracepointCompiler;
import tracegate.compiler.TracepointCompiler.Unit;
import tracegate.layout.FrameLayout;
import tracegate.probe.companion.Companion;

/** Gets a program for one hook past the verifier. */
record Loader(Hook hook, List<Companion> companions, List<BpfMap> maps) {
    /** Gives the units' probes, not yet attached. */
    List<Probe> load(List<Unit> units) {
        Target first = units.getFirst().target();
        List<Compiled> compiled = TracepointCompiler.compile(units);
        try {
            Program program = Program.load(
                    "probe_" + first.probe(), hook.kind(), compiled.getFirst().code(), maps);
            Attachment attachment = new Attachment(
                    program,
                    () -> attachWithin(
                            companions.size(), program, compiled.getFirst().frame()));
            return compiled.stream()
                    .map(each -> new Probe(hook, each, attachment))
                    .toList();
        } catch (Rejection e) {
            // With no log, the refusal came before the verifier saw the program.
            if (first.isCautious() || e.log().isEmpty() || units.size() > 1) {
                throw e.at(hook.description());
            }
            return load(List.of(new Unit(units.getFirst().script(), first.cautious())));
        }
    }

    /** Attaches the program inside the first {@code count} companions. */
    private List<Link> attachWithin(int count, Program program, FrameLayout frame) {
        return count == 0
                ? hook.attacher().apply(program)
                : companions.get(count - 1).attach(() -> attachWithin(count - 1, program, frame), frame);
    }
}
