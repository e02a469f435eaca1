package tracegate.probe;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.DirectReads;
import tracegate.compiler.HookContext;
import tracegate.compiler.Places;
import tracegate.compiler.RegisterSource;
import tracegate.layout.Memory;
import tracegate.layout.Register;
import tracegate.linux.PerfEvent;
import tracegate.linux.ProcessStatus;
import tracegate.support.Failure;
import tracegate.symbols.EventSchema;
import tracegate.symbols.EventText;
import tracegate.symbols.ProcessImage;

/** One running process, which is probed with uprobes and read through /proc, and never stopped. */
public final class UserSpace implements LiveSpace {
    private final int pid;
    private final ProcessImage image;

    public UserSpace(int processOrThread) {
        this.pid = ProcessStatus.of(processOrThread).map(ProcessStatus::process).orElse(processOrThread);
        this.image = ProcessImage.of(pid);
    }

    static void requireSupport() {
        if (!PerfEvent.hasUprobes()) {
            throw new Failure(
                    "this kernel has no uprobes, which --user needs", "boot a kernel built with CONFIG_UPROBE_EVENTS");
        }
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
        ProcessImage now = ProcessImage.of(pid);
        long address = request.address();
        ProcessImage.FilePosition position = now.positionOf(address)
                .orElseThrow(() -> new Failure(
                        "process " + pid + " has no code from a file at this address",
                        "trace a function of the program or of a loaded library"));
        Map<Register, RegisterSource> registers =
                request.onReturn() ? Contexts.returnPtRegs(address) : Contexts.ptRegs(address);
        if (request.onReturn()) {
            // A return probe overwrites the word at the stack pointer, which is the return address only at the entry.
            if (!now.isFunctionEntry(address)) {
                throw new Failure(
                        "$kret needs the first instruction of a function, and this is " + now.describe(address),
                        "use 'trace *FUNCTION'");
            }
            request.requireOnlyResult();
        }
        requireSupport();
        return List.of(() -> new Hook(
                (request.onReturn() ? "uretprobe " : "uprobe ") + position.file() + "+0x"
                        + Long.toHexString(position.offset()),
                ProgramKind.SLEEPABLE_UPROBE,
                new HookContext(registers, new DirectReads.None(), true, 0),
                // The kernel drops, and does not count, returns that are nested more than 64 deep.
                !request.onReturn(),
                false,
                program -> List.of(program.attachTo(
                        PerfEvent.uprobe(position.file(), position.offset(), request.onReturn(), pid)))));
    }

    /** With what it has loaded since, or as it was if it has exited. */
    private ProcessImage currentImage() {
        try {
            return ProcessImage.of(pid);
        } catch (Failure _) {
            return image;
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
