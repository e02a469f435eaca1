package tracegate.compiler.stacks;

import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.LE;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;

import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.platform.linux.Pages;
import tracegate.result.layout.StackMaps.Tables;
import tracegate.result.layout.StackMaps.Workspaces;
import tracegate.result.layout.StackRecord;
import tracegate.target.kernel.MemoryOffsets;
import tracegate.target.unwind.UnwindRule;

/** Emits the search for the frame and the {@link UnwindRule} of an address that is not among a workspace's recent rules. */
final class RuleSearch {
    // In one of the recent mappings.
    private static final int VERSION = 0;
    private static final int START = 8;
    private static final int SIZE = 16;
    private static final int TO_FRAME = 24;
    private static final int ROWS = 32;

    private final Workspace work;
    private final Code code;
    private final MemoryOffsets offsets;

    RuleSearch(Workspace work, MemoryOffsets offsets) {
        this.work = work;
        this.code = work.code();
        this.offsets = offsets;
    }

    /** Sets {@code frame} and {@code rule}. Goes to {@code unknown} if the reader may know more. */
    void emit(Virtual frame, Virtual rule, Label noCode, Label unknown) {
        Virtual mapping = mappingOf(noCode, unknown);
        Label generated = new Label();
        Label done = new Label();
        Virtual rows = code.load(8, mapping, ROWS);
        code.move(frame, work.inRecord(StackRecord.PC)).alu(AluOp.ADD, frame, code.load(8, mapping, TO_FRAME));
        code.jumpIf(EQ, rows, 0, generated);
        Virtual isReturn = work.inRecord(StackRecord.IS_RETURN);
        Virtual offset = code.copy(frame);
        code.alu(AluOp.SUB, offset, isReturn).extend(offset, Integer.SIZE, false);
        code.alu(AluOp.LSH, isReturn, StackRecord.RETURN_BIT).alu(AluOp.OR, frame, isReturn);
        code.move(rule, ruleAt(offset, rows)).jumpIf(NE, rule, UnwindRule.GENERATED.code(), done);
        code.bind(generated)
                .move(frame, work.inRecord(StackRecord.IS_RETURN))
                .alu(AluOp.LSH, frame, StackRecord.RETURN_BIT);
        code.alu(AluOp.OR, frame, work.inRecord(StackRecord.PC)).move(rule, Operand.of(UnwindRule.GENERATED.code()));
        code.bind(done);
        code.hideRange(rule);
    }

    /** A call that never returns may be the last instruction of its function, and even of its mapping. */
    private Virtual insideInstruction() {
        Virtual address = work.inRecord(StackRecord.PC);
        code.alu(AluOp.SUB, address, work.inRecord(StackRecord.IS_RETURN));
        return address;
    }

    private Virtual mappingOf(Label noCode, Label unknown) {
        Virtual index = code.newRegister();
        Label found = new Label();
        for (int i = 0; i < Workspaces.MAPPING_COUNT; i++) {
            int at = Workspaces.MAPPINGS + i * Workspaces.MAPPING_SIZE;
            Label next = new Label();
            code.jumpIf(NE, Width.W64, work.get(at + VERSION), work.get(Workspaces.VERSION), next);
            Virtual within = insideInstruction();
            code.alu(AluOp.SUB, within, work.get(at + START)).move(index, Operand.of(i));
            code.jumpIf(LT, Width.W64, within, work.get(at + SIZE), found).bind(next);
        }
        work.set(Workspaces.NEXT_MAPPING, code.plus(work.get(Workspaces.NEXT_MAPPING), 1));
        fill(mappingAt(work.get(Workspaces.NEXT_MAPPING)), noCode, unknown);
        code.move(index, work.get(Workspaces.NEXT_MAPPING)).bind(found);
        code.hideRange(index);
        return mappingAt(index);
    }

    private Virtual mappingAt(Virtual index) {
        Virtual mapping = code.plus(work.address(), Workspaces.MAPPINGS);
        code.alu(AluOp.AND, index, Workspaces.MAPPING_COUNT - 1).alu(AluOp.MUL, index, Workspaces.MAPPING_SIZE);
        code.alu(AluOp.ADD, mapping, index);
        return mapping;
    }

    private void fill(Virtual mapping, Label noCode, Label unknown) {
        AreaSearch areas = new AreaSearch(work, offsets);
        Label hasFile = new Label();
        Label hasKey = new Label();
        Label filled = new Label();
        code.store(8, mapping, VERSION, Operand.of(0));
        Virtual file = areas.find(this::insideInstruction, mapping, START, noCode, unknown);
        areas.requireCode(noCode);
        Virtual size = code.load(8, mapping, SIZE);
        code.alu(AluOp.SUB, size, code.load(8, mapping, START)).store(8, mapping, SIZE, size);
        Virtual key = code.newRegister();
        code.jumpIf(NE, file, 0, hasFile)
                .store(8, mapping, ROWS, Operand.of(0))
                .store(8, mapping, TO_FRAME, Operand.of(0));
        Virtual vdso =
                work.kernelWord(work.get(Workspaces.MEMORY), offsets.space().vdso(), unknown);
        code.jumpIf(NE, Width.W64, vdso, code.load(8, mapping, START), filled);
        code.move(key, Operand.of(Tables.VDSO)).jump(hasKey);
        code.bind(hasFile).move(key, areas.keyOf(file, unknown)).bind(hasKey);
        Virtual toFrame = code.load(8, mapping, TO_FRAME);
        code.alu(AluOp.MUL, toFrame, Pages.SIZE).alu(AluOp.SUB, toFrame, code.load(8, mapping, START));
        code.store(8, mapping, TO_FRAME, toFrame);
        findFile(key, mapping, unknown);
        code.bind(filled).store(8, mapping, VERSION, work.get(Workspaces.VERSION));
    }

    private void findFile(Virtual key, Virtual mapping, Label unknown) {
        Virtual number = code.copy(key);
        Virtual rows = code.newRegister();
        Label found = new Label();
        code.alu(AluOp.RSH, number, Long.SIZE - Tables.FILE_BITS);
        Virtual offset = code.copy(number);
        Virtual entries = code.mapAddress(new Tables(), 0);
        code.alu(AluOp.MUL, offset, Tables.FILE_SIZE).alu(AluOp.ADD, entries, offset);
        for (int i = 0; i < Tables.TRIES; i++) {
            // Pairs with the stores in UnwindTables.publish, which come after the rows.
            Virtual there = code.loadAcquire(8, entries, i * Tables.FILE_SIZE);
            code.move(rows, code.loadAcquire(8, entries, i * Tables.FILE_SIZE + Long.BYTES));
            code.jumpIf(EQ, Width.W64, there, key, found).alu(AluOp.ADD, number, 1);
        }
        work.record(StackRecord.MISSING_FILE, key);
        code.jump(unknown).bind(found).store(8, mapping, ROWS, rows);
        code.alu(AluOp.LSH, number, StackRecord.FILE_SHIFT)
                .alu(AluOp.OR, number, StackRecord.IN_FILE)
                .alu(AluOp.ADD, number, code.load(8, mapping, TO_FRAME))
                .store(8, mapping, TO_FRAME, number);
    }

    /** A binary search with no jump but its exit, since the verifier would follow each. A file's first row is at offset 0. */
    private Virtual ruleAt(Virtual offset, Virtual rows) {
        Virtual first = code.copy(rows);
        Virtual rounds = code.copy(Operand.of(0));
        Label again = new Label();
        Label found = new Label();
        code.alu(AluOp.RSH, rows, Integer.SIZE).bind(again).jumpIf(LE, rows, 1, found);
        Virtual half = code.copy(rows);
        code.alu(AluOp.RSH, half, 1).alu(AluOp.SUB, rows, half);
        Virtual middle = code.copy(first);
        code.alu(AluOp.ADD, middle, half);
        Virtual isReached = code.load(4, rowAt(middle), Integer.BYTES);
        code.alu(AluOp.SUB, isReached, offset).alu(AluOp.SUB, isReached, 1).alu(AluOp.ARSH, isReached, Long.SIZE - 1);
        code.alu(AluOp.AND, half, isReached).alu(AluOp.ADD, first, half);
        code.hideRange(rows);
        code.alu(AluOp.ADD, rounds, 1)
                .jumpIf(LT, rounds, Tables.ROW_BITS, again)
                .bind(found);
        return code.load(4, rowAt(first), 0);
    }

    private Virtual rowAt(Virtual index) {
        Virtual row = code.mapAddress(new Tables(), Tables.ROWS);
        code.alu(AluOp.AND, index, (1L << Tables.ROW_BITS) - 1)
                .alu(AluOp.LSH, index, 3)
                .alu(AluOp.ADD, row, index);
        return row;
    }
}
