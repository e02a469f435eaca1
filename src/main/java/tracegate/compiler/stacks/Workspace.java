package tracegate.compiler.stacks;

import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GE;
import static tracegate.platform.bpf.Relation.NE;

import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.result.layout.StackMaps.Workspaces;
import tracegate.result.layout.StackRecord;

/** Emits uses of the one of the {@link Workspaces} that a hit has claimed. */
record Workspace(Code code, Virtual address) {
    /** 2^64 over the golden ratio. */
    private static final long MULTIPLIER = 0x9e3779b97f4a7c15L;

    static Workspace claim(Code code, Workspaces all, Label none) {
        Virtual address = code.newRegister();
        Virtual first = code.call(Callee.Helper.GET_SMP_PROCESSOR_ID);
        Virtual tried = code.copy(Operand.of(0));
        Label again = new Label();
        code.alu(AluOp.MUL, first, Workspaces.PER_CPU).bind(again);
        Virtual offset = code.copy(first);
        code.alu(AluOp.ADD, offset, tried);
        // The range is hidden so that the verifier sees one workspace, and follows the rest of the program once.
        code.hideRange(offset);
        code.jumpIf(GE, offset, all.count(), none).alu(AluOp.MUL, offset, Workspaces.SIZE);
        code.move(address, code.mapAddress(all, 0)).alu(AluOp.ADD, address, offset);
        Label taken = code.cold(() -> code.alu(AluOp.ADD, tried, 1)
                .jumpIf(GE, tried, Workspaces.TRIES, none)
                .jump(again));
        Virtual before =
                code.compareExchange(address, Workspaces.IS_TAKEN, code.copy(Operand.of(0)), code.copy(Operand.of(1)));
        code.jumpIf(NE, before, 0, taken);
        return new Workspace(code, address);
    }

    void release() {
        code.storeRelease(8, address, Workspaces.IS_TAKEN, Operand.of(0));
    }

    Virtual get(int field) {
        return code.load(8, address, field);
    }

    Workspace set(int field, Operand value) {
        code.store(8, address, field, value);
        return this;
    }

    /** {@code field} is one of {@link StackRecord}. */
    Virtual inRecord(int field) {
        return get(Workspaces.RECORD + field);
    }

    Workspace record(int field, Operand value) {
        return set(Workspaces.RECORD + field, value);
    }

    @SuppressWarnings("EnumOrdinal") // The number does not outlast the run.
    static long numberOf(StackRecord.Ending ending) {
        return ending.ordinal();
    }

    Workspace endAs(StackRecord.Ending ending) {
        return record(StackRecord.ENDING, Operand.of(numberOf(ending)));
    }

    /** Changes {@code hash} in a way that no other word would. */
    static void mix(Code code, Virtual hash, Operand word) {
        code.alu(AluOp.XOR, hash, word).alu(AluOp.MUL, hash, MULTIPLIER);
        Virtual high = code.copy(hash);
        code.alu(AluOp.RSH, high, Integer.SIZE).alu(AluOp.XOR, hash, high);
    }

    /** The top bits of a product, which are the best mixed. */
    static Virtual placeAmong(Code code, int bits, Operand word) {
        Virtual place = code.copy(word);
        code.alu(AluOp.MUL, place, MULTIPLIER).alu(AluOp.RSH, place, Long.SIZE - bits);
        return place;
    }

    void addToHash(Operand word) {
        Virtual hash = get(Workspaces.HASH);
        mix(code, hash, word);
        set(Workspaces.HASH, hash);
    }

    /** Copies memory to the scratch area, where {@link #scratch} finds it. */
    void read(Callee.Helper helper, Operand from, int size, Label onFault) {
        code.jumpIf(NE, code.call(helper, code.plus(address, Workspaces.SCRATCH), Operand.of(size), from), 0, onFault);
    }

    Virtual scratch(int offset) {
        return get(Workspaces.SCRATCH + offset);
    }

    Virtual kernelWord(Operand base, int offset, Label onFault) {
        read(Callee.Helper.PROBE_READ_KERNEL, code.plus(base, offset), Long.BYTES, onFault);
        return scratch(0);
    }

    Virtual userWord(Operand from, Label onFault) {
        read(Callee.Helper.PROBE_READ_USER, from, Long.BYTES, onFault);
        return scratch(0);
    }

    /** Puts the frame pointer into the record, from where a callee has saved it. Few frames need it, so that read is put off until here. */
    void fetchFramePointer(Label onFault) {
        Label known = new Label();
        Virtual saved = get(Workspaces.FP_ADDRESS);
        code.jumpIf(EQ, saved, 0, known);
        record(StackRecord.FP, userWord(saved, onFault)).set(Workspaces.FP_ADDRESS, Operand.of(0));
        code.bind(known);
    }
}
