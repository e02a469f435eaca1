package tracegate.target.space;

import java.nio.file.Path;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Memory;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.ProcessMemory;

/** One running process, which is read through /proc and never stopped. */
public final class ProcessSpace extends UserCode {
    private final int pid;
    private final ProcessImage first;
    private volatile ProcessImage latest;

    public ProcessSpace(int processOrThread) {
        this.pid = ProcessStatus.processOf(processOrThread);
        this.first = ProcessImage.of(pid);
        this.latest = first;
    }

    public int pid() {
        return pid;
    }

    public Path executable() {
        return first.executable();
    }

    @Override
    public Memory memory() {
        return new ProcessMemory(pid);
    }

    @Override
    public long textAddress() {
        return first.textSegment();
    }

    /** With what the process has loaded since, or as it last was if it has exited. */
    @Override
    public ProcessImage currentImage() {
        latest = ProcessImage.ifLive(pid).map(now -> now.reusing(latest)).orElse(latest);
        return latest;
    }
}
