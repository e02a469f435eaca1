package tracegate.engine.hook.user;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ConcurrentHashMap;
import tracegate.arch.x86.Instruction;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.NamedFile;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.ProcessMemory;
import tracegate.target.space.UserCode;

/** Places uprobes in a file, for the chosen processes or for all. The kernel adds them to each that maps it later. */
final class FileUprobes implements Uprobes {
    private final NamedFile file;
    private final LoadedFile linked;
    private final Map<Integer, Optional<ProcessUprobes>> processes = new ConcurrentHashMap<>();

    FileUprobes(NamedFile file, LoadedFile linked) {
        this.file = file;
        this.linked = linked;
    }

    @Override
    public List<Link> attach(Program program, Map<Long, Long> cookies) {
        if (file.copies().isEmpty()) {
            return Uprobes.oneByOne(program, cookies, address -> unseen(file.elf(), address, OptionalInt.empty()));
        }
        return Link.atEach(
                file.copies().entrySet(),
                copy -> Uprobes.oneByOne(
                        program, cookies, address -> inProcess(copy.getKey(), copy.getValue(), address)));
    }

    /** Where the process has the file already, what it has made of it can be checked. */
    private Descriptor inProcess(int pid, ElfFile copy, long address) {
        return processes
                .computeIfAbsent(
                        pid,
                        _ -> ProcessImage.ifLive(pid)
                                .map(image ->
                                        new ProcessUprobes(image, new ProcessMemory(pid), new ConcurrentHashMap<>())))
                .flatMap(process -> process.image().placeOf(copy).map(loaded -> {
                    requireUnchanged(process, loaded, loaded.loaded(address));
                    return process.place(loaded.loaded(address));
                }))
                .orElseGet(() -> unseen(copy, address, OptionalInt.of(pid)));
    }

    private static void requireUnchanged(ProcessUprobes process, LoadedFile loaded, long address) {
        Instruction instruction =
                loaded.decode(address, Instruction.MAX_LENGTH).instructions().getFirst();
        ProcessCode.changeIn(instruction, process.memory()).ifPresent(change -> {
            throw new Failure(
                    "the instruction at " + UserCode.describe(process.image(), address) + " " + change,
                    "trace it with --user --pid " + process.memory().pid());
        });
    }

    private Descriptor unseen(ElfFile copy, long address, OptionalInt pid) {
        try {
            return PerfEvent.uprobe(
                    copy.source(), copy.offsetOf(address).orElseThrow(), linked.semaphoreAt(address), pid);
        } catch (Failure e) {
            throw e.at(copy.path().toString());
        }
    }
}
