package tracegate.compiler.backend;

import static tracegate.arch.known.Architectures.HOST;

import tracegate.arch.KernelRules;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.Pages;
import tracegate.result.layout.UserStackLayout;

/** Emits the code that fills a {@link UserStackLayout}. */
record UserStackWriter(Code code, HitValues values, Virtual record, int data) {

    void write() {
        Label done = new Label();
        Virtual registers = values.userRegisters();
        KernelRules.UserMode user = HOST.kernel().userMode();
        Virtual mode = code.load(
                user.register().savedSize(), registers, user.register().ptRegsOffset());
        code.alu(AluOp.AND, mode, user.mask()).jumpIf(Relation.NE, mode, user.value(), done);
        for (int i = 0; i < UserStackLayout.KEPT.size(); i++) {
            keep(
                    UserStackLayout.REGISTERS + i * Long.BYTES,
                    code.load(8, registers, UserStackLayout.KEPT.get(i).ptRegsOffset()));
        }
        Virtual next = code.load(8, registers, HOST.registers().stackPointer().ptRegsOffset());
        keep(UserStackLayout.IDS, values.ids());
        keep(
                UserStackLayout.CHAIN_LENGTH,
                code.call(
                        Callee.Helper.GET_STACK,
                        values.context(),
                        code.plus(record, (long) data + UserStackLayout.CHAIN),
                        Operand.of(UserStackLayout.CHAIN_ROOM),
                        Operand.of(FrameWriter.USER_STACK)));

        // A page at a time, since the stack may end at any.
        Virtual copied = code.copy(Operand.of(0));
        Virtual first = code.copy(next);
        code.alu(AluOp.XOR, first, -1).alu(AluOp.AND, first, Pages.SIZE - 1).alu(AluOp.ADD, first, 1);
        for (int page = 0; page < UserStackLayout.COPY_PAGES; page++) {
            Operand length = page == 0 ? first : Operand.of(Pages.SIZE);
            Virtual to = code.plus(record, (long) data + UserStackLayout.COPY);
            code.alu(AluOp.ADD, to, copied);
            code.jumpIf(Relation.SLT, code.call(Callee.Helper.PROBE_READ_USER, to, length, next), 0, done);
            code.alu(AluOp.ADD, next, length).alu(AluOp.ADD, copied, length);
            keep(UserStackLayout.COPY_LENGTH, copied);
        }
        code.bind(done);
    }

    private void keep(int offset, Operand value) {
        code.store(8, record, data + offset, value);
    }
}
