package tracegate.compiler.stacks;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.NE;

import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.linux.Pages;
import tracegate.result.layout.StackMaps.Workspaces;
import tracegate.result.layout.StackRecord;
import tracegate.target.unwind.UnwindRule;

/** Emits the step from a frame to its caller where a call leaves the return address in a register, and a function saves it beside the frame pointer. */
record LinkedReturn(Workspace work, Label truncated) {
    static final boolean IS_USED = HOST.calls().link().isPresent();

    /** Pointer authentication signs a return address in the bits above those that addresses use. */
    static void dropSignature(Code code, Virtual address) {
        code.extend(address, Pages.addressBits(), false);
    }

    /**
     * A frame pointer tells where a function has saved its return address, but not how large its frame is. So after such a guess the caller's
     * stack pointer comes from its own frame pointer, which its rule's slot lies at.
     */
    void correctStackPointer(Virtual slot) {
        Code code = work.code();
        Label known = new Label();
        Label guessed = code.cold(() -> {
            code.jumpIf(EQ, work.inRecord(StackRecord.IS_RETURN), 0, known);
            Virtual pointer = code.plus(work.inRecord(StackRecord.FP), UnwindRule.RECORD_AT_BASE);
            code.alu(AluOp.SUB, pointer, slot);
            work.record(StackRecord.SP, pointer);
            code.jump(known);
        });
        code.jumpIf(NE, work.get(Workspaces.IS_GUESS), 0, guessed).bind(known);
    }

    /** Gives the return address, and sets the caller's frame pointer. {@code base} is the register that the rule counts from. */
    Virtual returnAddress(Virtual base, Virtual slot, Virtual kind) {
        Code code = work.code();
        Virtual address = code.newRegister();
        Label found = new Label();
        Label inRegister = code.cold(() -> {
            code.jumpIf(NE, work.inRecord(StackRecord.IS_RETURN), 0, truncated);
            code.move(address, work.inRecord(StackRecord.LINK)).jump(found);
        });
        code.jumpIf(EQ, slot, 0, inRegister).alu(AluOp.ADD, base, slot);
        work.read(
                Callee.Helper.PROBE_READ_USER, code.plus(base, -UnwindRule.RECORD_AT_BASE), 2 * Long.BYTES, truncated);
        code.move(address, work.scratch(Long.BYTES)).jumpIf(EQ, kind, UnwindRule.RETURN_ONLY.code(), found);
        work.record(StackRecord.FP, work.scratch(0)).set(Workspaces.FP_ADDRESS, Operand.of(0));
        code.bind(found);
        dropSignature(code, address);
        return address;
    }
}
