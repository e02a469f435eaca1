package tracegate.engine.hook.user;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;
import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ConcurrentHashMap;
import tracegate.arch.Instruction;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.Errno;
import tracegate.platform.linux.PerfEvent;
import tracegate.platform.linux.SystemCallFailure;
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

    private final Map<Integer, ThreadAnchor> anchors;

    FileUprobes(NamedFile file, LoadedFile linked, Upkeep upkeep) {
        this.anchors = file.copies().keySet().stream().collect(toMap(pid -> pid, pid -> new ThreadAnchor(pid, upkeep)));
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
                copy -> anchorOf(copy.getKey())
                        .attach(
                                program,
                                cookies,
                                (address, thread, isFirst) -> isFirst
                                        ? inProcess(copy.getKey(), thread, copy.getValue(), address)
                                        : unseen(copy.getValue(), address, OptionalInt.of(thread))));
    }

    private ThreadAnchor anchorOf(int pid) {
        return requireNonNull(anchors.get(pid));
    }

    /** Where the process has the file already, what it has made of it can be checked. */
    private Descriptor inProcess(int pid, int thread, ElfFile copy, long address) {
        return processes
                .computeIfAbsent(
                        pid,
                        _ -> ProcessImage.ifLive(pid)
                                .map(image -> new ProcessUprobes(
                                        image, new ProcessMemory(pid), new ConcurrentHashMap<>(), anchorOf(pid))))
                .flatMap(process -> process.image().placeOf(copy).map(loaded -> {
                    requireUnchanged(process, loaded, loaded.loaded(address));
                    return process.place(loaded.loaded(address), thread, true);
                }))
                .orElseGet(() -> unseen(copy, address, OptionalInt.of(thread)));
    }

    private static void requireUnchanged(ProcessUprobes process, LoadedFile loaded, long address) {
        Instruction instruction =
                loaded.decode(address, HOST.code().maxLength()).instructions().getFirst();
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
            throw e instanceof SystemCallFailure refusal && refusal.errno().equals(Errno.ESRCH)
                    ? e
                    : e.at(copy.path().toString());
        }
    }
}
