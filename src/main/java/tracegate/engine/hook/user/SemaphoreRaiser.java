package tracegate.engine.hook.user;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.stream.Collectors.groupingBy;
import static tracegate.arch.known.Architectures.HOST;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.scope.TaskIds;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Doorbell;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.support.Failure;
import tracegate.target.process.LoadedFile;
import tracegate.target.process.ProcessImage;

/**
 * Raises semaphores in each process that passes one instruction, through /proc/PID/mem as a debugger would. A program at
 * that instruction rings, and keeps its thread until the last semaphore has changed.
 */
final class SemaphoreRaiser implements AutoCloseable {
    private static final String BELL = "semaphores";
    private static final String PADDING = "padding";

    /** A program cannot sleep at will, so it waits by clearing so many bytes so many times: a few tenths of a second at most. */
    private static final int PADDING_SIZE = 1 << 21;

    private static final int MAX_WAITS = 4096;

    private final LoadedFile linked;
    private final long start;
    private final List<Long> semaphores;
    private final Doorbell doorbell;

    /** Addresses are as the file was linked. A semaphore is raised as often as it is listed. */
    SemaphoreRaiser(LoadedFile linked, long start, List<Long> semaphores) {
        this.linked = linked;
        this.start = start;
        this.semaphores = semaphores;
        this.doorbell = new Doorbell(
                BELL, message -> raise((int) message.get(JAVA_LONG, 0), message.get(JAVA_LONG, Long.BYTES) - start));
    }

    List<Link> attach(Uprobes uprobes, TaskIds ids) {
        try (BpfMap padding = BpfMap.sharedMemory(PADDING, PADDING_SIZE);
                Program program =
                        Program.load(BELL, uprobes.kind(), ringAndWait(ids), List.of(doorbell.map(), padding))) {
            return uprobes.attach(program, Map.of(start, 0L));
        }
    }

    private Instructions ringAndWait(TaskIds ids) {
        Code code = new Code();
        Label again = new Label();
        Label done = new Label();
        Virtual process = ids.current(code);
        code.alu(AluOp.RSH, process, Integer.SIZE).jumpIf(Relation.EQ, process, 0, done);
        Virtual here =
                code.load(8, code.context(), HOST.registers().programCounter().ptRegsOffset());
        Virtual last = code.plus(here, semaphores.getLast() - start);
        Virtual before = countAt(code, last);
        int message = code.allocateStack(2 * Long.BYTES);
        code.store(8, Code.STACK, message, process).store(8, Code.STACK, message + Long.BYTES, here);
        code.call(
                Callee.Helper.RINGBUF_OUTPUT,
                code.map(BELL),
                code.plus(Code.STACK, message),
                Operand.of(2 * Long.BYTES),
                Operand.of(0));
        Virtual left = code.copy(Operand.of(MAX_WAITS));
        code.bind(again).alu(AluOp.SUB, left, 1).jumpIf(Relation.EQ, left, 0, done);
        // The read of address 0 faults, which lets this CPU run another task, and then bpf_copy_from_user clears the
        // padding.
        code.call(Callee.Helper.COPY_FROM_USER, code.mapAddress(PADDING, 0), Operand.of(PADDING_SIZE), Operand.of(0));
        code.jumpIf(Relation.EQ, Width.W64, countAt(code, last), before, again);
        return code.bind(done).exit(0).assemble();
    }

    private static Virtual countAt(Code code, Virtual semaphore) {
        code.call(Callee.Helper.COPY_FROM_USER, code.plus(Code.STACK, Code.BUFFER), Operand.of(Short.BYTES), semaphore);
        return code.load(Short.BYTES, Code.STACK, Code.BUFFER);
    }

    /** The memory is opened first: if the process has the file after that, no other program can be written to. */
    private void raise(int process, long bias) {
        Map<Long, Long> amounts =
                semaphores.stream().collect(groupingBy(address -> address, LinkedHashMap::new, Collectors.counting()));
        amounts.put(semaphores.getLast(), amounts.remove(semaphores.getLast()));
        try (FileChannel memory = FileChannel.open(
                Path.of("/proc/" + process + "/mem"), StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            if (ProcessImage.ifLive(process)
                    .flatMap(image -> image.placeOf(linked.elf()))
                    .filter(file -> file.loaded(0) == bias)
                    .isEmpty()) {
                return;
            }
            for (Map.Entry<Long, Long> amount : amounts.entrySet()) {
                ByteBuffer count = ByteBuffer.allocate(Short.BYTES).order(LITTLE_ENDIAN);
                if (memory.read(count, bias + amount.getKey()) == Short.BYTES) {
                    memory.write(
                            count.putShort(0, (short) (count.getShort(0) + amount.getValue()))
                                    .rewind(),
                            bias + amount.getKey());
                }
            }
        } catch (IOException | Failure _) {
            // The process has been killed while it waited.
        }
    }

    @Override
    public void close() {
        doorbell.close();
    }
}
