package tracegate.engine.probe;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import tracegate.engine.hook.Hook;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.hook.Watchpoint;
import tracegate.engine.hook.user.MarkBook;
import tracegate.engine.hook.user.NoHitCauses;
import tracegate.engine.hook.user.ThreadAnchor;
import tracegate.engine.hook.user.UserHooks;
import tracegate.engine.host.Host;
import tracegate.target.process.ProcessImage;
import tracegate.target.space.ProcessSpace;

/** Probes one running process. */
public final class ProcessHooks implements Hooks {
    private final int pid;
    private final Map<Path, Path> realFiles = new ConcurrentHashMap<>();
    private final MarkBook marks = new MarkBook();
    private final ThreadAnchor anchor;
    private volatile ProcessImage probedImage;

    public ProcessHooks(Host host, ProcessSpace space) {
        this.anchor = new ThreadAnchor(space.pid(), host.upkeep());
        this.pid = space.pid();
        this.probedImage = space.currentImage();
    }

    @Override
    public List<Supplier<Hook>> atInstruction(HookRequest request) {
        probedImage = ProcessImage.of(pid).reusing(probedImage);
        return UserHooks.inProcess(pid, probedImage, realFiles, marks, anchor).hooksFor(request);
    }

    @Override
    public Hook watching(Watchpoint watchpoint) {
        return UserHooks.watching(pid, watchpoint);
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed) {
        return new NoHitCauses(pid, probedImage, ProcessImage.ifLive(pid)).causesAt(address, name, probed);
    }
}
