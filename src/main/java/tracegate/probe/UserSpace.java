package tracegate.probe;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import tracegate.compiler.Places;
import tracegate.elf.Symbol;
import tracegate.kernel.EventSchema;
import tracegate.kernel.EventText;
import tracegate.layout.Memory;
import tracegate.linux.ProcessStatus;
import tracegate.probe.hook.Hook;
import tracegate.probe.hook.Request;
import tracegate.probe.hook.user.Silence;
import tracegate.probe.hook.user.UserHooks;
import tracegate.process.ProcessImage;
import tracegate.support.Failure;
import tracegate.x86.FarBranch;

/** One running process, which is probed with uprobes and read through /proc, and never stopped. */
public final class UserSpace implements LiveSpace {
    private final int pid;
    private final ProcessImage image;
    private final Map<Path, Path> realFiles = new ConcurrentHashMap<>();
    private volatile ProcessImage probed;

    public UserSpace(int processOrThread) {
        this.pid = ProcessStatus.of(processOrThread).map(ProcessStatus::process).orElse(processOrThread);
        this.image = ProcessImage.of(pid);
        this.probed = image;
    }

    public Path executable() {
        return image.executable();
    }

    @Override
    public Memory memory() {
        return this::read;
    }

    @Override
    public long textAddress() {
        return image.textSegment();
    }

    @Override
    public List<Library> libraries() {
        return currentImage().libraries().stream()
                .map(library -> new Library(library.path().toString(), false, List.of(library.address())))
                .toList();
    }

    @Override
    public List<Marker> markers() {
        return List.of();
    }

    @Override
    public Optional<Marker> markerAt(long address) {
        return Optional.empty();
    }

    @Override
    public boolean isLinkedPerCpu(long address) {
        return false;
    }

    @Override
    public Optional<EventSchema> eventAt(long address) {
        return Optional.empty();
    }

    @Override
    public EventText eventText() {
        return new EventText("", _ -> Optional.empty());
    }

    @Override
    public String describe(long address) {
        return currentImage().describe(address);
    }

    @Override
    public boolean hasOwnDwarf() {
        return true;
    }

    @Override
    public Places places(boolean realVmlinux) {
        return new Places(List.of());
    }

    @Override
    public List<Supplier<Hook>> hooksFor(Request request) {
        probed = ProcessImage.of(pid);
        return new UserHooks(pid, probed, memory(), realFiles).hooksFor(request);
    }

    @Override
    public Optional<Symbol> functionContaining(long address) {
        return currentImage().functionContaining(address);
    }

    @Override
    public List<FarBranch> branchesTo(Symbol function) {
        return currentImage()
                .fileAt(function.address())
                .map(file -> file.branchesTo(function.address()))
                .orElse(List.of());
    }

    @Override
    public List<String> causesOfSilence(long address, Optional<String> name, boolean realVmlinux) {
        return new Silence(pid, probed, liveImage()).causesAt(address, name);
    }

    /** The kernel keeps a uprobe only in the memory of the thread that it was placed for. */
    @Override
    public List<String> gaps() {
        return ProcessStatus.of(pid)
                .filter(main -> main.isZombie() && main.threads().size() > 1)
                .map(_ -> List.of(
                        "the main thread of process " + pid + " has ended, and the others have had no hits since"))
                .orElse(List.of());
    }

    /** With what it has loaded since, or as it was if it has exited. */
    public ProcessImage currentImage() {
        return liveImage().orElse(probed);
    }

    private Optional<ProcessImage> liveImage() {
        try {
            return Optional.of(ProcessImage.of(pid));
        } catch (Failure _) {
            return Optional.empty();
        }
    }

    private byte[] read(long address, int length) {
        if (address < 0) {
            return new byte[0];
        }
        try (FileChannel memory = FileChannel.open(Path.of("/proc/" + pid + "/mem"))) {
            ByteBuffer bytes = ByteBuffer.allocate(length);
            memory.read(bytes, address);
            return Arrays.copyOf(bytes.array(), bytes.position());
        } catch (IOException _) {
            return new byte[0];
        }
    }
}
