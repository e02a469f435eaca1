package tracegate.probe;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import tracegate.layout.Memory;
import tracegate.linux.ProcessStatus;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.probe.hook.Watchpoint;
import tracegate.probe.hook.user.MarkBook;
import tracegate.probe.hook.user.Silence;
import tracegate.probe.hook.user.UserHooks;
import tracegate.process.ProcessImage;
import tracegate.process.ProcessMemory;

/** One running process, which is probed with uprobes and read through /proc, and never stopped. */
public final class UserSpace extends UserCode {
    private final int pid;
    private final ProcessImage image;
    private final MadeUpPlaces madeUp = new MadeUpPlaces();
    private final Map<Path, Path> realFiles = new ConcurrentHashMap<>();
    private final MarkBook marks = new MarkBook();
    private volatile ProcessImage probedImage;
    private volatile ProcessImage latestImage;

    public UserSpace(int processOrThread) {
        this.pid = ProcessStatus.processOf(processOrThread);
        this.image = ProcessImage.of(pid);
        this.probedImage = image;
        this.latestImage = image;
    }

    public Path executable() {
        return image.executable();
    }

    @Override
    public Memory memory() {
        return new ProcessMemory(pid);
    }

    @Override
    public long textAddress() {
        return image.textSegment();
    }

    @Override
    public long addressFor(Watchpoint watchpoint) {
        return madeUp.add(UserHooks.watching(pid, watchpoint));
    }

    @Override
    public List<Supplier<Hook>> hooksFor(Request request) {
        if (madeUp.has(request.address())) {
            return madeUp.hooksAt(request.address());
        }
        probedImage = ProcessImage.of(pid).reusing(probedImage);
        return UserHooks.inProcess(pid, probedImage, realFiles, marks).hooksFor(request);
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed, boolean realVmlinux) {
        return madeUp.has(address)
                ? List.of()
                : new Silence(pid, probedImage, ProcessImage.ifLive(pid)).causesAt(address, name, probed);
    }

    @Override
    public List<String> gaps() {
        return Silence.gapIn(pid).stream().toList();
    }

    /** With what it has loaded since, or as it was if it has exited. */
    @Override
    public ProcessImage currentImage() {
        latestImage =
                ProcessImage.ifLive(pid).map(now -> now.reusing(latestImage)).orElse(probedImage);
        return latestImage;
    }
}
