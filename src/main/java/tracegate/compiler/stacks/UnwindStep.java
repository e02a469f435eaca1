package tracegate.compiler.stacks;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_USER;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GE;
import static tracegate.platform.bpf.Relation.LE;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;
import static tracegate.result.layout.StackRecord.FP;
import static tracegate.result.layout.StackRecord.IS_RETURN;
import static tracegate.result.layout.StackRecord.PC;
import static tracegate.result.layout.StackRecord.SP;

import java.util.LinkedHashMap;
import java.util.Map;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.StackMaps.Workspaces;
import tracegate.result.layout.StackRecord;
import tracegate.result.layout.StackRecord.Ending;
import tracegate.target.kernel.MemoryOffsets;
import tracegate.target.unwind.UnwindRule;

/**
 * Emits one round of unwinding: it adds the frame at which the record stands, and moves the record to the frame's caller. All state is
 * in the workspace, because Linux 6.1 verifies a loop's body as if it ran once.
 */
final class UnwindStep {
    private static final int GO_ON = 0;
    private static final int STOP = 1;

    private final Workspace work;
    private final Code code;
    private final MemoryOffsets offsets;
    private final Virtual rule;

    /** The stack pointer as it was before the call. */
    private final Virtual frameAddress;

    private final Label truncated;
    private final Label unfinished;
    private final Label hasAddress = new Label();
    private final Label isChecked = new Label();

    UnwindStep(Workspace work, MemoryOffsets offsets) {
        this.work = work;
        this.code = work.code();
        this.offsets = offsets;
        this.rule = code.newRegister();
        this.frameAddress = code.newRegister();
        this.truncated = ending(Ending.TRUNCATED);
        this.unfinished = ending(Ending.UNFINISHED);
    }

    void emit() {
        add(findFrame());
        Virtual kind = kind();
        code.jumpIf(NE, kind, UnwindRule.FROM_SP.code(), code.cold(() -> otherRules(kind)));
        if (LinkedReturn.IS_USED) {
            new LinkedReturn(work, truncated).correctStackPointer(slot());
        }
        code.move(frameAddress, plusOffset(work.inRecord(SP)));
        code.bind(hasAddress);
        work.set(Workspaces.IS_GUESS, Operand.of(0));
        code.bind(isChecked);
        if (LinkedReturn.IS_USED) {
            Virtual base = code.copy(frameAddress);
            code.alu(AluOp.SUB, base, plusOffset(code.copy(Operand.of(0))));
            standAt(new LinkedReturn(work, truncated).returnAddress(base, slot(), kind()));
            code.exit(GO_ON);
        } else {
            returnThroughFrame();
        }
    }

    private Virtual kind() {
        Virtual kind = code.copy(rule);
        code.alu(AluOp.AND, kind, UnwindRule.KIND_MASK);
        return kind;
    }

    private Label ending(Ending ending) {
        return code.cold(() -> {
            work.endAs(ending);
            code.exit(STOP);
        });
    }

    /** Sets the rule too. Both come from the recent rules if they can. */
    private Virtual findFrame() {
        Virtual frame = code.newRegister();
        Label known = new Label();
        Virtual tag = tag();
        Virtual recent = recentRuleFor(tag);
        Label search = code.cold(() -> {
            // A guess may well lead to no code. A rule does so only if the search has raced with a change.
            Label noCode = code.cold(() ->
                    code.jumpIf(NE, work.get(Workspaces.IS_GUESS), 0, truncated).jump(unfinished));
            new RuleSearch(work, offsets).emit(frame, rule, noCode, unfinished);
            Virtual again = tag();
            Virtual place = recentRuleFor(again);
            code.store(8, place, Workspaces.RULES, again)
                    .store(8, place, Workspaces.RULES + Long.BYTES, frame)
                    .store(8, place, Workspaces.RULES + 2 * Long.BYTES, rule)
                    .jump(known);
        });
        code.jumpIf(NE, Width.W64, code.load(8, recent, Workspaces.RULES), tag, search);
        code.move(frame, code.load(8, recent, Workspaces.RULES + Long.BYTES));
        code.move(rule, code.load(8, recent, Workspaces.RULES + 2 * Long.BYTES)).bind(known);
        return frame;
    }

    /** An address has one frame as a return address, and another as the next instruction. */
    private Virtual tag() {
        Virtual tag = work.inRecord(PC);
        code.alu(AluOp.ADD, tag, tag).alu(AluOp.ADD, tag, work.inRecord(IS_RETURN));
        code.alu(AluOp.XOR, tag, work.get(Workspaces.VERSION));
        return tag;
    }

    private Virtual recentRuleFor(Virtual tag) {
        Virtual offset = Workspace.placeAmong(code, Workspaces.RULE_BITS, tag);
        Virtual recent = code.copy(work.address());
        code.alu(AluOp.MUL, offset, Workspaces.RULE_SIZE).alu(AluOp.ADD, recent, offset);
        return recent;
    }

    private void add(Virtual frame) {
        Virtual count = work.inRecord(StackRecord.FRAME_COUNT);
        code.jumpIf(GE, count, StackRecord.MAX_FRAMES, truncated);
        work.record(StackRecord.FRAME_COUNT, code.plus(count, 1));
        Virtual place = code.copy(work.address());
        code.alu(AluOp.LSH, count, 3).alu(AluOp.ADD, place, count);
        code.store(8, place, Workspaces.RECORD + StackRecord.FRAMES, frame);
        work.addToHash(frame);
    }

    private Virtual plusOffset(Virtual base) {
        Virtual offset = code.copy(rule);
        code.alu(AluOp.LSH, offset, Integer.SIZE)
                .alu(AluOp.ARSH, offset, Integer.SIZE + UnwindRule.OFFSET_SHIFT)
                .alu(AluOp.LSH, offset, 3)
                .alu(AluOp.ADD, base, offset);
        return base;
    }

    /** In bytes. */
    private Virtual slot() {
        Virtual slot = code.copy(rule);
        code.alu(AluOp.RSH, slot, UnwindRule.SLOT_SHIFT - 3).alu(AluOp.AND, slot, UnwindRule.SLOT_MASK << 3);
        return slot;
    }

    private void otherRules(Virtual kind) {
        Map<UnwindRule, Runnable> ways = new LinkedHashMap<>();
        ways.put(
                UnwindRule.FROM_FP,
                () -> code.move(frameAddress, plusOffset(framePointer())).jump(hasAddress));
        ways.put(UnwindRule.OUTERMOST, () -> code.jump(ending(Ending.COMPLETE)));
        ways.put(UnwindRule.GENERATED, this::leaveGeneratedCode);
        // At an interruption the prologue may not have run, which only the reader can tell.
        ways.put(UnwindRule.UNDESCRIBED, () -> {
            code.jumpIf(EQ, work.inRecord(IS_RETURN), 0, code.cold(this::leaveToReader));
            guessByFramePointer();
        });
        ways.put(UnwindRule.SIGNAL, this::leaveHandler);
        ways.put(UnwindRule.REALIGNED, () -> {
            code.move(frameAddress, work.userWord(plusOffset(framePointer()), truncated));
            work.set(Workspaces.FP_ADDRESS, work.inRecord(FP));
            code.jump(hasAddress);
        });
        ways.put(
                UnwindRule.SAVED_ON_STACK,
                () -> code.move(frameAddress, work.userWord(plusOffset(work.inRecord(SP)), truncated))
                        .alu(AluOp.ADD, frameAddress, Long.BYTES)
                        .jump(hasAddress));
        ways.put(UnwindRule.FOR_READER, this::leaveToReader);
        if (LinkedReturn.IS_USED) {
            ways.put(UnwindRule.RETURN_ONLY, () -> {
                Virtual isUnsure = work.get(Workspaces.IS_GUESS);
                code.alu(AluOp.AND, isUnsure, work.inRecord(IS_RETURN)).jumpIf(NE, isUnsure, 0, truncated);
                code.move(frameAddress, plusOffset(work.inRecord(SP))).jump(hasAddress);
            });
        }
        ways.forEach((which, way) -> code.jumpIf(EQ, kind, which.code(), code.cold(way)));
        code.jump(truncated);
    }

    private Virtual framePointer() {
        work.fetchFramePointer(truncated);
        return work.inRecord(FP);
    }

    /** Only the innermost frame has all its registers, so the reader starts from that frame again. */
    private void leaveToReader() {
        work.record(StackRecord.FRAME_COUNT, Operand.of(0));
        code.jump(unfinished);
    }

    private void leaveGeneratedCode() {
        // Such an address means something else in each process.
        work.addToHash(work.get(Workspaces.SPACE));
        HOST.kernel().endOfBareTrampoline().ifPresent(this::leaveIfBareTrampoline);
        guessByFramePointer();
    }

    private void leaveIfBareTrampoline(long ending) {
        Label usual = new Label();
        Virtual next = work.userWord(work.inRecord(PC), usual);
        code.extend(next, Long.SIZE - Long.numberOfLeadingZeros(ending), false).jumpIf(NE, next, ending, usual);
        code.move(frameAddress, code.plus(work.inRecord(SP), 2L * Long.BYTES))
                .move(rule, Operand.of(0))
                .jump(hasAddress);
        code.bind(usual);
    }

    private void guessByFramePointer() {
        Virtual pointer = framePointer();
        code.jumpIf(LT, Width.W64, pointer, work.inRecord(SP), truncated);
        code.move(frameAddress, code.plus(pointer, 2L * Long.BYTES));
        code.move(rule, Operand.of(UnwindRule.FROM_FP.with(2L * Long.BYTES, UnwindRule.USUAL_SLOT * Long.BYTES)));
        work.set(Workspaces.IS_GUESS, Operand.of(1));
        code.jump(isChecked);
    }

    private void leaveHandler() {
        Virtual saved = plusOffset(work.inRecord(SP));
        if (LinkedReturn.IS_USED) {
            work.record(StackRecord.LINK, work.userWord(code.plus(saved, -Long.BYTES), truncated));
        }
        work.read(PROBE_READ_USER, saved, 2 * Long.BYTES, truncated);
        code.alu(AluOp.SUB, saved, slot());
        work.set(Workspaces.FP_ADDRESS, saved).set(Workspaces.IS_GUESS, Operand.of(1));
        work.record(SP, work.scratch(0)).record(PC, work.scratch(Long.BYTES)).record(IS_RETURN, Operand.of(0));
        code.exit(GO_ON);
    }

    /** Moves the record to the caller, which goes on at {@code pc}. */
    private void standAt(Virtual pc) {
        work.record(SP, frameAddress).record(IS_RETURN, Operand.of(1));
        // A zero that a guess finds does not prove that the stack ends.
        code.jumpIf(
                LE,
                pc,
                0,
                code.cold(() -> code.jumpIf(NE, work.get(Workspaces.IS_GUESS), 0, truncated)
                        .jump(ending(Ending.COMPLETE))));
        work.record(PC, pc);
    }

    /** One read gives the return address, and the frame pointer if that is in its usual slot. */
    private void returnThroughFrame() {
        work.read(PROBE_READ_USER, code.plus(frameAddress, -2L * Long.BYTES), 2 * Long.BYTES, truncated);
        standAt(work.scratch(Long.BYTES));
        Virtual slot = slot();
        Label done = new Label();
        Label usual = new Label();
        code.jumpIf(EQ, slot, 0, done).jumpIf(EQ, slot, UnwindRule.USUAL_SLOT * Long.BYTES, usual);
        code.alu(AluOp.SUB, frameAddress, slot);
        work.set(Workspaces.FP_ADDRESS, frameAddress);
        code.exit(GO_ON).bind(usual);
        work.record(FP, work.scratch(0)).set(Workspaces.FP_ADDRESS, Operand.of(0));
        code.bind(done).exit(GO_ON);
    }
}
