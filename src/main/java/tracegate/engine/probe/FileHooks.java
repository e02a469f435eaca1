package tracegate.engine.probe;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.hook.Watchpoint;
import tracegate.engine.hook.user.NoHitCauses;
import tracegate.engine.hook.user.Overwriting;
import tracegate.engine.hook.user.UserHooks;
import tracegate.engine.host.Host;
import tracegate.platform.support.Failure;
import tracegate.target.space.FileSpace;

/** Probes a file, in whichever of the chosen processes map that file. */
public final class FileHooks implements Hooks {
    private final FileSpace space;
    private final Overwriting overwriting;
    private final UserHooks hooks;

    public FileHooks(Host host, FileSpace space) {
        this.space = space;
        this.overwriting = new Overwriting(space.file());
        this.hooks = UserHooks.inFile(space.file(), space.currentImage(), host, overwriting);
    }

    @Override
    public List<Supplier<Hook>> atInstruction(HookRequest request) {
        return hooks.hooksFor(request);
    }

    @Override
    public Hook watching(Watchpoint watchpoint) {
        throw new Failure("a watchpoint needs one process", "use --user --pid");
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed) {
        return overwriting.gap().isPresent()
                ? List.of()
                : NoHitCauses.inFile(space.file(), space.currentImage(), address);
    }

    @Override
    public List<String> gaps() {
        return overwriting.gap().stream().toList();
    }
}
