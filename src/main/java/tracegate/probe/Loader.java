package tracegate.probe;

import java.util.List;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.Rejection;
import tracegate.compiler.TracepointCompiler.Unit;
import tracegate.layout.FrameLayout;
import tracegate.probe.hook.Companion;
import tracegate.probe.hook.Hook;

/** Makes the probes of one hook, which share a program and its companions. */
record Loader(Hook hook, List<Companion> companions, List<BpfMap> maps, SharedMaps shared) {
    /** Gives the units' probes, not yet attached. */
    List<Probe> load(List<Unit> units) {
        try {
            Verified verified = Verified.load(units, hook.kind(), maps, shared);
            FrameLayout frame = verified.units().getFirst().frame();
            Attachment attachment = new Attachment(
                    verified.program(), () -> attachWithin(companions.size(), verified.program(), frame));
            Hook used = verified.refusal().map(this::slowed).orElse(hook);
            return verified.units().stream()
                    .map(each -> new Probe(used, each, attachment))
                    .toList();
        } catch (Rejection e) {
            throw e.at(hook.description());
        }
    }

    private Hook slowed(String refusal) {
        return hook.warning(
                "it runs in the cautious form, which is slower, because the verifier refused the fast one: " + refusal);
    }

    /** Attaches the program inside the first {@code count} companions. */
    private List<Link> attachWithin(int count, Program program, FrameLayout frame) {
        return count == 0
                ? hook.attacher().apply(program)
                : companions.get(count - 1).attach(() -> attachWithin(count - 1, program, frame), frame);
    }
}
