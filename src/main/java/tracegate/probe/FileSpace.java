package tracegate.probe;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.layout.Memory;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.probe.hook.Watchpoint;
import tracegate.probe.hook.user.Overwriting;
import tracegate.probe.hook.user.Silence;
import tracegate.probe.hook.user.UserHooks;
import tracegate.probe.host.Host;
import tracegate.process.NamedFile;
import tracegate.process.ProcessImage;
import tracegate.support.Failure;

/** A program or library at the addresses that it was linked for, probed in whichever processes map it. */
public final class FileSpace extends UserCode {
    private final NamedFile file;
    private final ProcessImage image;
    private final Overwriting overwriting;
    private final UserHooks hooks;

    public FileSpace(NamedFile file, ProcessImage image, Host host) {
        this.file = file;
        this.image = image;
        this.overwriting = new Overwriting(file);
        this.hooks = UserHooks.inFile(file, image, host, overwriting);
    }

    @Override
    ProcessImage currentImage() {
        return image;
    }

    /** Nothing can be read, since each process has memory of its own. */
    @Override
    public Memory memory() {
        return Memory.NONE;
    }

    @Override
    public Optional<Path> linkedFile() {
        return Optional.of(file.elf().path());
    }

    @Override
    public long textAddress() {
        return file.elf().firstSegment().address();
    }

    @Override
    public long addressFor(Watchpoint watchpoint) {
        throw new Failure("a watchpoint needs one process", "use --user --pid");
    }

    @Override
    public List<Supplier<Hook>> hooksFor(Request request) {
        return hooks.hooksFor(request);
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, Set<Long> probed, boolean realVmlinux) {
        return overwriting.gap().isPresent() ? List.of() : Silence.inFile(file, image, address);
    }

    @Override
    public List<String> gaps() {
        return Stream.concat(
                        overwriting.gap().stream(),
                        file.copies().keySet().stream().flatMap(pid -> Silence.gapIn(pid).stream()))
                .toList();
    }
}
