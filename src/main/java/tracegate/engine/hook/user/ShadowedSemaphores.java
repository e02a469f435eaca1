package tracegate.engine.hook.user;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.engine.host.Host;
import tracegate.engine.scope.TaskIds;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.linux.Pages;
import tracegate.platform.support.Failure;
import tracegate.target.elf.ElfFile;
import tracegate.target.process.LoadedFile;

/**
 * Raises the USDT semaphores that the kernel raises in the wrong place. lld lets a file's page be mapped twice, for RELRO and
 * for the data. In a process that maps the file while a probe is in, the kernel counts in the first of the two
 * (delayed_ref_ctr_inc). It later counts down in the second, once for each mapping that has the trap, and leaks the probe if
 * the count is 0 (__update_ref_ctr).
 *
 * <p>So a {@link SemaphoreRaiser} at the file's {@code _init}, which runs once in such a process, adds what the kernel has left out.
 */
record ShadowedSemaphores(Uprobes uprobes, LoadedFile linked, Host host) implements Uprobes {
    /** What to tell the user if the probe there has such a semaphore, and it cannot be raised. */
    static Optional<String> warningAt(LoadedFile linked, long address) {
        return shadowedAt(linked, address)
                .filter(_ -> startOf(linked).isEmpty())
                .map(
                        _ ->
                                "the file has no _init, so its semaphore cannot be set in a process that starts later; start the process first, or link with -z separate-loadable-segments");
    }

    /**
     * The kernel counts in the first mapping that is writable (find_ref_ctr_vma). The loader protects only whole pages of RELRO, so with larger
     * pages than the file was linked for, RELRO's mapping stays writable and gets every count. Nothing would then lower a semaphore that Tracegate had raised.
     */
    static void requireCountable(LoadedFile file, long address) {
        if (shadowedAt(file, address).isEmpty()) {
            return;
        }
        long offset = file.semaphoreAt(address);
        ElfFile.Segment first = mappingsOf(file, offset, true).getFirst();
        long page = (first.address() + offset - first.offset()) / Pages.SIZE;
        if (file.elf()
                .relro()
                .filter(relro -> relro.address() / Pages.SIZE <= page
                        && page < (relro.address() + relro.memorySize()) / Pages.SIZE)
                .isEmpty()) {
            throw new Failure(
                    "the kernel cannot set this probe's semaphore, since the file was linked for smaller pages than this machine's",
                    "link the file with -z separate-loadable-segments, or trace a function in it");
        }
    }

    @Override
    public ProgramKind kind() {
        return uprobes.kind();
    }

    @Override
    public List<Link> attach(Program program, Map<Long, Long> cookies) {
        List<Long> semaphores = cookies.keySet().stream()
                .flatMap(address -> shadowedAt(linked, address).stream()
                        .flatMap(semaphore -> Collections.nCopies(trapsAt(address), semaphore).stream()))
                .toList();
        Optional<Long> start = semaphores.isEmpty() ? Optional.empty() : startOf(linked);
        if (start.isEmpty()) {
            return uprobes.attach(program, cookies);
        }
        SemaphoreRaiser raiser = new SemaphoreRaiser(linked, start.get(), semaphores);
        List<Link> links = Link.inOrder(List.of(
                () -> List.<Link>of(raiser::close),
                () -> raiser.attach(uprobes, new TaskIds(host)),
                () -> uprobes.attach(program, cookies)));
        // They are closed as one link, since the raiser has to outlast the probes.
        return List.of(Link.counting(links, () -> 0));
    }

    /** The kernel puts a trap in each mapping of the page that is not writable. */
    private int trapsAt(long address) {
        return mappingsOf(linked, linked.elf().offsetOf(address).orElseThrow(), false)
                .size();
    }

    private static List<ElfFile.Segment> mappingsOf(LoadedFile linked, long offset, boolean writable) {
        long page = offset / Pages.SIZE;
        return linked.elf().segments().stream()
                .filter(segment -> segment.writable() == writable
                        && segment.offset() / Pages.SIZE <= page
                        && page < Math.ceilDiv(segment.offset() + segment.fileSize(), Pages.SIZE))
                .toList();
    }

    /** The address of the semaphore of the probe there, if an earlier segment maps its page too. */
    private static Optional<Long> shadowedAt(LoadedFile linked, long address) {
        long offset = linked.semaphoreAt(address);
        return mappingsOf(linked, offset, true).stream()
                .skip(1)
                .filter(segment ->
                        offset != 0 && offset >= segment.offset() && offset - segment.offset() < segment.fileSize())
                .map(segment -> segment.address() + offset - segment.offset())
                .findFirst();
    }

    private static Optional<Long> startOf(LoadedFile linked) {
        return linked.elf().section(".init").map(ElfFile.Section::address);
    }
}
