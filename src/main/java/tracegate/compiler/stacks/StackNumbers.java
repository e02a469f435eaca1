package tracegate.compiler.stacks;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GT;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;

import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.arch.KernelRules;
import tracegate.arch.Register;
import tracegate.arch.RegisterSet;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.compiler.rings.Reservation;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.RingLayout;
import tracegate.result.layout.StackMaps;
import tracegate.result.layout.StackMaps.Workspaces;
import tracegate.result.layout.StackRecord;
import tracegate.result.layout.StackRecord.Ending;
import tracegate.target.kernel.MemoryOffsets;

/** Emits the code that gives a stack its number, and sends the reader a {@link StackRecord} for a number that is new. */
public record StackNumbers(
        RingLayout frameRings, Supplier<MemoryOffsets> memoryOffsets, Function<Code, Virtual> currentIds) {
    private static final int KERNEL_FRAMES = LinkSearch.MAX_WORDS;

    /** The number of the stack of the program that the thread runs. */
    public Virtual ofProgram(Code code) {
        return code.callFunction("user_stack", this::unwindProgram);
    }

    /** {@code pc} is 0 where it is the address of the probe. {@code link} is present if the hook has a link register. */
    public Virtual ofKernel(
            Code code,
            Virtual context,
            Operand probe,
            Operand pc,
            Optional<Operand> link,
            BiConsumer<Supplier<Virtual>, Virtual> addSavedLinks) {
        Virtual number = code.newRegister();
        Label done = new Label();
        Label lost = code.cold(() -> code.move(number, countLoss(code)).jump(done));
        Workspace work = Workspace.claim(code, workspaces(), lost);
        work.record(StackRecord.PROBE, probe).record(StackRecord.PC, pc).endAs(Ending.KERNEL);
        HOST.calls().link().ifPresent(_ -> work.record(StackRecord.LINK, link.orElse(Operand.of(0))));
        // The helper clears what it does not fill, and everything if it fails.
        Supplier<Virtual> frames = () -> code.plus(work.address(), (long) Workspaces.RECORD + StackRecord.FRAMES);
        addSavedLinks.accept(
                frames,
                code.call(
                        Callee.Helper.GET_STACK,
                        context,
                        frames.get(),
                        Operand.of(KERNEL_FRAMES * Long.BYTES),
                        Operand.of(0)));
        Virtual hash = work.inRecord(StackRecord.PROBE);
        if (link.isPresent()) {
            // The other half may hold a signature, which differs from one task's stack to the next.
            Workspace.mix(code, hash, code.load(Integer.BYTES, work.address(), Workspaces.RECORD + StackRecord.LINK));
        }
        Virtual count = code.copy(Operand.of(0));
        Label again = new Label();
        Label hashed = new Label();
        code.bind(again);
        Virtual place = code.copy(count);
        code.alu(AluOp.LSH, place, 3).alu(AluOp.ADD, place, work.address());
        Virtual frame = code.load(8, place, Workspaces.RECORD + StackRecord.FRAMES);
        code.jumpIf(EQ, frame, 0, hashed);
        Workspace.mix(code, hash, frame);
        code.alu(AluOp.ADD, count, 1).jumpIf(LT, count, KERNEL_FRAMES, again).bind(hashed);
        work.set(Workspaces.HASH, hash).record(StackRecord.FRAME_COUNT, count);
        code.move(number, finish(work, sizeWithoutCopy(work))).bind(done);
        code.hideRange(number);
        return number;
    }

    private Workspaces workspaces() {
        return new Workspaces(frameRings.cpus());
    }

    /** Gives the number of a lost stack. */
    private static Operand countLoss(Code code) {
        code.atomicAdd(code.mapAddress(new StackMaps.Sent(), StackMaps.Sent.LOSSES), 0, Operand.of(1));
        return Operand.of(StackRecord.LOST);
    }

    private void unwindProgram(Code code) {
        MemoryOffsets offsets = memoryOffsets.get();
        Supplier<Virtual> task = () -> code.call(Callee.Helper.GET_CURRENT_TASK_BTF);
        Supplier<Virtual> registers = () -> code.call(Callee.Helper.TASK_PT_REGS, task.get());
        Label none = code.cold(() -> code.exit(Operand.of(StackRecord.NO_STACK)));
        Workspace work = Workspace.claim(code, workspaces(), code.cold(() -> code.exit(countLoss(code))));
        Label noProgram = code.cold(() -> {
            work.release();
            code.jump(none);
        });
        Virtual saved = registers.get();
        KernelRules.UserMode user = HOST.kernel().userMode();
        Virtual mode =
                code.load(user.register().savedSize(), saved, user.register().ptRegsOffset());
        code.alu(AluOp.AND, mode, user.mask()).jumpIf(NE, mode, user.value(), noProgram);
        standAtInnermost(work, saved);
        code.jumpIf(EQ, work.inRecord(StackRecord.PC), 0, noProgram);
        Stream.of(StackRecord.FRAME_COUNT, StackRecord.MISSING_FILE)
                .forEach(field -> work.record(field, Operand.of(0)));
        work.endAs(Ending.TRUNCATED).set(Workspaces.IS_GUESS, Operand.of(0)).set(Workspaces.HASH, Operand.of(0));
        noteAddressSpace(work, task.get(), offsets);
        code.loop(
                "unwind_step",
                StackRecord.MAX_FRAMES,
                work.address(),
                (step, address) -> new UnwindStep(new Workspace(step, address), offsets).emit());
        Virtual size = sizeWithoutCopy(work);
        Label sized = new Label();
        Label unfinished = code.cold(() -> {
            code.move(size, new StackCopy(work, offsets).emit(task, registers));
            // The reader finds nothing in a word that has been cut.
            code.alu(AluOp.AND, size, -Long.BYTES);
            code.hideRange(size);
            code.jump(sized);
        });
        code.jumpIf(EQ, work.inRecord(StackRecord.ENDING), Workspace.numberOf(Ending.UNFINISHED), unfinished)
                .bind(sized);
        code.exit(finish(work, size));
    }

    static void standAtInnermost(Workspace work, Virtual registers) {
        RegisterSet set = HOST.registers();
        BiConsumer<Integer, Register> keep =
                (field, register) -> work.record(field, work.code().load(8, registers, register.ptRegsOffset()));
        keep.accept(StackRecord.PC, set.programCounter());
        keep.accept(StackRecord.SP, set.stackPointer());
        keep.accept(StackRecord.FP, set.framePointer());
        HOST.calls().link().ifPresent(link -> keep.accept(StackRecord.LINK, link));
        work.record(StackRecord.IS_RETURN, Operand.of(0)).set(Workspaces.FP_ADDRESS, Operand.of(0));
    }

    /** A thread that is exiting has no address space. Its loads give 0, and its first search fails. */
    private static void noteAddressSpace(Workspace work, Virtual task, MemoryOffsets offsets) {
        Code code = work.code();
        Virtual memory = code.load(8, task, offsets.task().memory());
        Virtual version = code.load(8, memory, offsets.space().number());
        Virtual generation = code.load(
                offsets.space().generation().size(),
                memory,
                offsets.space().generation().offset());
        work.set(Workspaces.MEMORY, memory).set(Workspaces.SPACE, version);
        Workspace.mix(code, version, Operand.of(-1));
        Workspace.mix(code, version, generation);
        work.set(Workspaces.VERSION, version);
    }

    private static Virtual sizeWithoutCopy(Workspace work) {
        Virtual size = work.inRecord(StackRecord.FRAME_COUNT);
        work.code().alu(AluOp.LSH, size, 3).alu(AluOp.ADD, size, StackRecord.FRAMES);
        return size;
    }

    /** Gives the number, and releases the workspace. */
    private Virtual finish(Workspace work, Virtual size) {
        Code code = work.code();
        Virtual number = work.get(Workspaces.HASH);
        Workspace.mix(code, number, work.inRecord(StackRecord.ENDING));
        code.alu(AluOp.OR, number, 2 * StackRecord.LOST);
        work.record(StackRecord.NUMBER, number);
        Label done = new Label();
        code.jumpIf(NE, Width.W64, code.loadAcquire(8, placeInSent(work), 0), number, code.cold(() -> {
            send(work, size, code.cold(() -> {
                work.record(StackRecord.NUMBER, countLoss(code));
                code.jump(done);
            }));
            code.jump(done);
        }));
        code.bind(done);
        Virtual result = work.inRecord(StackRecord.NUMBER);
        work.release();
        return result;
    }

    private static Virtual placeInSent(Workspace work) {
        Virtual offset = work.inRecord(StackRecord.NUMBER);
        Virtual place = work.code().mapAddress(new StackMaps.Sent(), 0);
        work.code()
                .alu(AluOp.RSH, offset, Long.SIZE - StackMaps.Sent.BITS)
                .alu(AluOp.LSH, offset, 3)
                .alu(AluOp.ADD, place, offset);
        return place;
    }

    /** The kernel's own ring buffer would deadlock at a probe on the contention for its lock. */
    private void send(Workspace work, Virtual size, Label lost) {
        Code code = work.code();
        work.record(StackRecord.IDS, currentIds.apply(code))
                .record(StackRecord.USER, code.call(Callee.Helper.GET_CURRENT_UID_GID))
                .record(StackRecord.TIME, code.call(Callee.Helper.KTIME_GET_NS));
        Virtual length = code.plus(size, -FrameHeader.SIZE);
        code.jumpIf(GT, length, StackRecord.MAX_SIZE - FrameHeader.SIZE, lost);
        StackMaps.Rings rings = StackMaps.Rings.beside(frameRings);
        Virtual record = code.newRegister();
        Virtual ring = Reservation.ringOfThisCpu(code, rings.layout(), offset -> code.mapAddress(rings, offset), lost);
        new Reservation(code, rings.layout(), false, ring, record)
                .emit(FrameHeader.SIZE, length, () -> code.jump(lost));
        Virtual fields = code.plus(work.address(), (long) Workspaces.RECORD + FrameHeader.SIZE);
        code.call(Callee.Helper.PROBE_READ_KERNEL, code.plus(record, FrameHeader.SIZE), length, fields);
        code.alu(AluOp.RSH, length, 3).alu(AluOp.ADD, length, FrameHeader.commitWord(0, FrameHeader.SIZE));
        // The record is there before any other hit can take its number to have been sent.
        code.storeRelease(4, record, FrameHeader.COMMIT, length)
                .storeRelease(8, placeInSent(work), 0, work.inRecord(StackRecord.NUMBER));
    }

    /** A program to run on request. Its map is one workspace, whose record gets the key of the file that is mapped at its argument. */
    public static Instructions keyFinder(MemoryOffsets offsets, String map) {
        Code code = new Code();
        Workspace work = new Workspace(code, code.mapAddress(map, 0));
        Label failed = code.cold(() -> code.exit(1));
        work.record(StackRecord.PC, code.load(8, code.context(), 0));
        work.set(
                Workspaces.MEMORY,
                work.kernelWord(
                        code.call(Callee.Helper.GET_CURRENT_TASK),
                        offsets.task().memory(),
                        failed));
        AreaSearch areas = new AreaSearch(work, offsets);
        Virtual file =
                areas.find(() -> work.inRecord(StackRecord.PC), work.address(), Workspaces.MAPPINGS, failed, failed);
        work.record(StackRecord.MISSING_FILE, areas.keyOf(file, failed));
        return code.exit(0).assemble();
    }
}
