package tracegate.compiler.stacks;

import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_KERNEL;
import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_USER;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GE;
import static tracegate.platform.bpf.Relation.GT;
import static tracegate.platform.bpf.Relation.LE;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;

import java.util.function.Supplier;
import java.util.stream.Stream;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.platform.linux.Pages;
import tracegate.result.layout.StackMaps.Workspaces;
import tracegate.result.layout.StackRecord;
import tracegate.target.kernel.MemoryOffsets;

/**
 * Emits the code that adds a copy of the stack's rest to an unfinished record. Only the words that can matter to unwinding go into the hash, so
 * a loop's hits get one number although its counters differ, and the copy is sent once.
 */
record StackCopy(Workspace work, MemoryOffsets offsets) {
    // In the scratch area.
    private static final int END = Workspaces.SCRATCH + 8;
    private static final int POSITION = Workspaces.SCRATCH + 16;
    private static final int HEAP_START = Workspaces.SCRATCH + 24;
    private static final int HEAP_SIZE = Workspaces.SCRATCH + 32;
    private static final int COPIED_TO = Workspaces.SCRATCH + 40;

    /** Code and stacks lie between these addresses. */
    private static final long LOWEST = 1L << 21;

    private static final long HIGHEST = 1L << Pages.addressBits();

    /** Gives the size of the record. */
    Virtual emit(Supplier<Virtual> task, Supplier<Virtual> registers) {
        Code code = work.code();
        Label resumed = new Label();
        Label fetched = new Label();
        Virtual kept = code.plus(work.address(), (long) Workspaces.RECORD + StackRecord.REGISTERS);
        code.call(PROBE_READ_KERNEL, kept, Operand.of(StackRecord.REGISTERS_SIZE), registers.get());
        code.jumpIf(NE, work.inRecord(StackRecord.FRAME_COUNT), 0, resumed);
        StackNumbers.standAtInnermost(work, registers.get());
        code.bind(resumed);
        work.fetchFramePointer(fetched);
        code.bind(fetched);
        Stream.of(StackRecord.PC, StackRecord.SP).forEach(field -> work.addToHash(work.inRecord(field)));
        work.addToHash(work.get(Workspaces.VERSION));
        if (LinkedReturn.IS_USED) {
            Virtual link = code.plus(work.inRecord(StackRecord.IS_RETURN), -1);
            code.alu(AluOp.AND, link, work.inRecord(StackRecord.LINK));
            work.addToHash(link);
        }
        findBounds(task);
        Virtual first = work.inRecord(StackRecord.FRAME_COUNT);
        code.alu(AluOp.LSH, first, 3).alu(AluOp.ADD, first, StackRecord.FRAMES);
        work.set(POSITION, first).set(COPIED_TO, first);
        copyPages();
        hashIfAddress(work, work.inRecord(StackRecord.FP));
        code.loop("hash_word", StackRecord.MAX_SIZE / Long.BYTES, work.address(), StackCopy::hashNextWord);
        return work.get(COPIED_TO);
    }

    /** The first thread's frames end below its arguments, and another thread's below its thread pointer. */
    private void findBounds(Supplier<Virtual> task) {
        Code code = work.code();
        work.set(END, Operand.of(-1)).set(HEAP_START, Operand.of(0)).set(HEAP_SIZE, Operand.of(0));
        Label done = new Label();
        endAt(work.kernelWord(task.get(), offsets.task().threadPointer(), done));
        endAt(work.kernelWord(work.get(Workspaces.MEMORY), offsets.space().stackStart(), done));
        work.set(
                HEAP_START,
                work.kernelWord(work.get(Workspaces.MEMORY), offsets.space().heapStart(), done));
        Virtual size =
                work.kernelWord(work.get(Workspaces.MEMORY), offsets.space().heapEnd(), done);
        Virtual within = work.inRecord(StackRecord.SP);
        code.alu(AluOp.SUB, size, work.get(HEAP_START)).alu(AluOp.SUB, within, work.get(HEAP_START));
        // A coroutine's stack may be in the heap.
        code.jumpIf(LT, Width.W64, within, size, done);
        work.set(HEAP_SIZE, size);
        code.bind(done);
    }

    private void endAt(Virtual bound) {
        Code code = work.code();
        Label kept = new Label();
        code.jumpIf(LE, Width.W64, bound, work.inRecord(StackRecord.SP), kept)
                .jumpIf(GE, Width.W64, bound, work.get(END), kept);
        work.set(END, bound);
        code.bind(kept);
    }

    /** A page at a time, since the stack may end at any. */
    private void copyPages() {
        Code code = work.code();
        Label again = new Label();
        Label done = new Label();
        Virtual pages = code.copy(Operand.of(0));
        code.bind(again);
        Virtual from = work.inRecord(StackRecord.SP);
        code.alu(AluOp.ADD, from, work.get(COPIED_TO)).alu(AluOp.SUB, from, work.get(POSITION));
        Virtual length = code.copy(from);
        code.alu(AluOp.XOR, length, -1)
                .alu(AluOp.AND, length, Pages.SMALLEST - 1)
                .alu(AluOp.ADD, length, 1);
        Virtual toEnd = work.get(END);
        code.alu(AluOp.SUB, toEnd, from);
        lower(length, toEnd);
        Virtual room = code.copy(Operand.of(StackRecord.MAX_SIZE));
        code.alu(AluOp.SUB, room, work.get(COPIED_TO));
        lower(length, room);
        code.hideRange(length);
        code.jumpIf(GT, length, Pages.SMALLEST, done).jumpIf(EQ, length, 0, done);
        Virtual at = work.get(COPIED_TO);
        Virtual to = code.plus(work.address(), Workspaces.RECORD);
        code.jumpIf(GE, at, StackRecord.MAX_SIZE, done).alu(AluOp.ADD, to, at);
        code.jumpIf(NE, code.call(PROBE_READ_USER, to, length, from), 0, done);
        code.alu(AluOp.ADD, length, work.get(COPIED_TO));
        work.set(COPIED_TO, length);
        code.alu(AluOp.ADD, pages, 1)
                .jumpIf(LE, pages, StackRecord.MAX_SIZE / Pages.SMALLEST + 1, again)
                .bind(done);
    }

    private void lower(Virtual value, Virtual limit) {
        Label fits = new Label();
        work.code().jumpIf(LE, Width.W64, value, limit, fits).move(value, limit).bind(fits);
    }

    private static void hashNextWord(Code code, Virtual address) {
        Workspace work = new Workspace(code, address);
        Label end = code.cold(() -> code.exit(1));
        Virtual position = work.get(POSITION);
        code.jumpIf(GE, Width.W64, position, work.get(COPIED_TO), end).jumpIf(GE, position, StackRecord.MAX_SIZE, end);
        work.set(POSITION, code.plus(position, Long.BYTES));
        Virtual word = code.copy(address);
        code.alu(AluOp.ADD, word, position);
        hashIfAddress(work, code.load(8, word, Workspaces.RECORD));
        code.exit(0);
    }

    /** With the word's position, which decides whose return address the word would be. */
    private static void hashIfAddress(Workspace work, Virtual word) {
        Code code = work.code();
        Label skipped = new Label();
        if (LinkedReturn.IS_USED) {
            LinkedReturn.dropSignature(code, word);
        }
        Virtual within = code.copy(word);
        code.jumpIf(LT, word, LOWEST, skipped).jumpIf(GE, word, HIGHEST, skipped);
        code.alu(AluOp.SUB, within, work.get(HEAP_START)).jumpIf(LT, Width.W64, within, work.get(HEAP_SIZE), skipped);
        Virtual position = work.get(POSITION);
        code.alu(AluOp.MUL, position, HIGHEST).alu(AluOp.OR, word, position);
        work.addToHash(word);
        code.bind(skipped);
    }
}
