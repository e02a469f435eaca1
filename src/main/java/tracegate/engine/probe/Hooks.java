package tracegate.engine.probe;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.hook.Watchpoint;

/** The ways of attaching programs in one {@link CodeSpace}. */
public interface Hooks {
    /** The hooks that can serve the request, best first. Each supplier throws if the kernel lacks that hook. */
    List<Supplier<Hook>> atInstruction(HookRequest request);

    Hook watching(Watchpoint watchpoint);

    /** Whether {@link #hookForAll} should serve the request, as one of so many matches of a pattern. */
    default boolean canShareHook(HookRequest request, int matches) {
        return false;
    }

    /** One hook for many addresses, each with the id of its probe. */
    default Optional<Hook> hookForAll(Map<Long, Integer> probes) {
        return Optional.empty();
    }

    /**
     * What could explain that a probe at this address had no hit, each as a sentence.
     *
     * @param name the function that was asked for
     * @param probed the addresses of all the run's probes, which need not be suggested
     */
    List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed);

    /** What has made hits go missing, uncounted, so far. */
    default List<String> gaps() {
        return List.of();
    }
}
