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
import tracegate.engine.hook.user.UserHooks;
import tracegate.target.process.ProcessImage;
import tracegate.target.space.ProcessSpace;

/** Probes one running process. */
public final class ProcessHooks implements Hooks {
    private final int pid;
    private final Map<Path, Path> realFiles = new ConcurrentHashMap<>();
    private final MarkBook marks = new MarkBook();
    private volatile ProcessImage probedImage;

    public ProcessHooks(ProcessSpace space) {
        this.pid = space.pid();
        this.probedImage = space.currentImage();
    }

    @Override
    public List<Supplier<Hook>> atInstruction(HookRequest request) {
        probedImage = ProcessImage.of(pid).reusing(probedImage);
        return UserHooks.inProcess(pid, probedImage, realFiles, marks).hooksFor(request);
    }

    @Override
    public Hook watching(Watchpoint watchpoint) {
        return UserHooks.watching(pid, watchpoint);
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed) {
        return new NoHitCauses(pid, probedImage, ProcessImage.ifLive(pid)).causesAt(address, name, probed);
    }

    @Override
    public List<String> gaps() {
        return NoHitCauses.gapIn(pid).stream().toList();
    }
}
