package tracegate.probe.hook.user;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import tracegate.bpf.AluOp;
import tracegate.bpf.Callee;
import tracegate.bpf.Label;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.bpf.Relation;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.elf.ElfFile;
import tracegate.process.LoadedFile;
import tracegate.support.Failure;
import tracegate.support.Lazy;
import tracegate.x86.MemoryMap;
import tracegate.x86.Register;

/**
 * Raises the USDT semaphores that the kernel raises in the wrong place. lld lets a file's page be mapped twice, for RELRO and
 * for the data. In a process that maps the file while a probe is in, the kernel counts in the first of the two
 * (delayed_ref_ctr_inc). It later counts down in the second, once for each mapping that has the trap, and leaks the probe if
 * the count is 0 (__update_ref_ctr).
 *
 * <p>So a program at the file's {@code _init}, which runs once in such a process, adds what the kernel has left out.
 */
record ShadowedSemaphores(Uprobes uprobes, LoadedFile linked) implements Uprobes {

    private static final Lazy<Boolean> MAY_WRITE = new Lazy<>(ShadowedSemaphores::mayWrite);

    /** What to tell the user if the probe there has such a semaphore, and it cannot be raised. */
    static Optional<String> warningAt(LoadedFile linked, long address) {
        return shadowedAt(linked, address)
                .filter(_ -> usableStart(linked).isEmpty())
                .map(
                        _ ->
                                "this kernel cannot set its semaphore in a process that starts later, which then has no hits; start the process first, or link with -z separate-loadable-segments");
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
        Optional<Long> start = semaphores.isEmpty() ? Optional.empty() : usableStart(linked);
        if (start.isEmpty()) {
            return uprobes.attach(program, cookies);
        }
        try (Program raising = raising(kind(), semaphores, start.get())) {
            return Link.inOrder(List.of(
                    () -> uprobes.attach(raising, Map.of(start.get(), 0L)), () -> uprobes.attach(program, cookies)));
        }
    }

    /** The kernel puts a trap in each mapping of the page that is not writable. */
    private int trapsAt(long address) {
        return mappingsOf(linked, linked.elf().offsetOf(address).orElseThrow(), false)
                .size();
    }

    private static List<ElfFile.Segment> mappingsOf(LoadedFile linked, long offset, boolean writable) {
        long page = offset / MemoryMap.PAGE_SIZE;
        return linked.elf().segments().stream()
                .filter(segment -> segment.writable() == writable
                        && segment.offset() / MemoryMap.PAGE_SIZE <= page
                        && page < Math.ceilDiv(segment.offset() + segment.fileSize(), MemoryMap.PAGE_SIZE))
                .toList();
    }

    private static Program raising(ProgramKind kind, List<Long> semaphores, long start) {
        Code code = new Code();
        Virtual here = code.load(8, code.context(), Register.RIP.ptRegsOffset());
        Operand size = Operand.of(Short.BYTES);
        for (long semaphore : semaphores) {
            Label next = new Label();
            Virtual address = code.copy(here);
            code.alu(AluOp.ADD, address, semaphore - start);
            code.jumpIf(
                    Relation.NE,
                    code.call(Callee.Helper.COPY_FROM_USER, code.plus(Code.STACK, code.scratch()), size, address),
                    0,
                    next);
            Virtual count = code.load(Short.BYTES, Code.STACK, code.scratch());
            code.alu(AluOp.ADD, count, 1).store(Short.BYTES, Code.STACK, code.scratch(), count);
            code.call(Callee.Helper.PROBE_WRITE_USER, address, code.plus(Code.STACK, code.scratch()), size);
            code.bind(next);
        }
        return Program.load("semaphores", kind, code.exit(0).assemble(), List.of());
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

    private static Optional<Long> usableStart(LoadedFile linked) {
        return linked.elf().section(".init").filter(_ -> MAY_WRITE.get()).map(ElfFile.Section::address);
    }

    /** A kernel can withhold the helper that writes, as it does in any lockdown. */
    private static boolean mayWrite() {
        try (Program _ = raising(ProgramKind.SLEEPABLE_UPROBE, List.of(0L), 0)) {
            return true;
        } catch (Failure _) {
            return false;
        }
    }
}
