package tracegate.engine.hook;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.compiler.backend.WovenCode;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Link;
import tracegate.result.layout.FrameLayout;

/** Code that is woven into a tracepoint's program, with whatever has to be attached around that program. */
public interface Companion extends WovenCode {
    /** Attaches the main program, by calling {@code main}, and its own before or after. Leaves nothing if it fails. */
    default List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        return main.get();
    }

    /** Called when the run is over. */
    default void release() {}

    /** The maps that the woven code uses besides those of the run. */
    default List<BpfMap> ownMaps() {
        return List.of();
    }

    /** The hits that the companion knows to have missed so far, as a sentence for the user. */
    default Optional<String> gap() {
        return Optional.empty();
    }
}
