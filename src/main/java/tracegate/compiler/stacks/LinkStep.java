package tracegate.compiler.stacks;

import static tracegate.arch.known.Architectures.HOST;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GT;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;
import static tracegate.platform.bpf.Relation.SGE;
import static tracegate.platform.bpf.Relation.SLT;

import tracegate.arch.Register;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.SavedLink;
import tracegate.target.kernel.LinkStores;

/**
 * Emits one step of a {@link LinkSearch}. It follows frame records up to that of an exception's handler, takes the link register from
 * the {@code pt_regs} there, looks up the real one if that is a trampoline, and adds it to the stack's words.
 *
 * @param state points to the words whose offsets are the constants here
 * @param buffer where the step's own stack has room for a frame record, or for four registers
 */
record LinkStep(Code code, Virtual state, LinkStores stores, int buffer) {
    static final int WORDS = 0;
    static final int LENGTH = 8;

    /** The link registers that are still to be found. */
    static final int LEFT = 16;

    /** The next frame record, which is also the frame pointer of the code whose link register has been found. */
    static final int RECORD = 24;

    /** Where the walk has started. Without a frame pointer that is a guess, and the next place is tried if the walk leads nowhere. */
    static final int FIRST_RECORD = 32;

    static final int DEPTH = 40;

    /** A {@link SavedLink} that is yet to be added, or 0. */
    static final int FOUND = 48;

    /** How far the search among a return probe's entries has come, or 0. */
    static final int ENTRY = 56;

    static final int RECORD_SIZE = 2 * Long.BYTES;

    /** FGRAPH_FRAME_OFFSET_MASK in kernel/trace/fgraph.c. The last word of a frame says how many words come before it. */
    private static final int GRAPH_FRAME_MASK = 0x3ff;

    private static final int GO_ON = 0;
    private static final int STOP = 1;

    LinkStep(Code code, Virtual state, LinkStores stores) {
        this(code, state, stores, code.allocateStack(2 * RECORD_SIZE));
    }

    static Virtual savedLinkOf(Code code, Virtual address, Virtual link) {
        code.extend(address, Integer.SIZE, false)
                .extend(link, Integer.SIZE, false)
                .alu(AluOp.LSH, address, SavedLink.ADDRESS_SHIFT)
                .alu(AluOp.OR, address, link)
                .alu(AluOp.OR, address, SavedLink.MARK);
        return address;
    }

    void emit() {
        Label settled = new Label();
        Virtual found = get(FOUND);
        code.jumpIf(EQ, found, 0, code.cold(this::followRecord));
        stores.kretprobes()
                .ifPresent(list -> ifReplaced(found, list.replacement(), () -> nextKretprobe(list, settled)));
        stores.graph().ifPresent(graph -> ifReplaced(found, graph.replacement(), () -> nextOfGraph(graph, settled)));
        Label stop = code.cold(() -> code.exit(STOP));
        Virtual length = get(LENGTH);
        Virtual end = get(WORDS);
        code.jumpIf(GT, length, (LinkSearch.MAX_WORDS - 1L) * Long.BYTES, stop)
                .alu(AluOp.AND, length, -Long.BYTES)
                .alu(AluOp.ADD, end, length)
                .store(8, end, 0, found);
        set(LENGTH, code.plus(length, Long.BYTES));
        code.bind(settled);
        Virtual left = code.plus(get(LEFT), -1);
        set(LEFT, left);
        set(FOUND, Operand.of(0));
        code.jumpIf(EQ, left, 0, stop).exit(GO_ON);
    }

    private void followRecord() {
        read(RECORD_SIZE, get(RECORD));
        Virtual next = code.load(8, Code.STACK, buffer);
        Virtual caller = code.load(8, Code.STACK, buffer + Long.BYTES);
        Label tryNextPlace = code.cold(() -> {
            Virtual place = code.plus(get(FIRST_RECORD), RECORD_SIZE);
            set(FIRST_RECORD, place);
            set(RECORD, place);
            set(DEPTH, Operand.of(0));
            code.exit(GO_ON);
        });
        code.jumpIf(SGE, next, 0, tryNextPlace)
                .alu(AluOp.SUB, Width.W32, caller, Operand.of(stores.entries()))
                .jumpIf(LT, caller, stores.entriesSize(), code.cold(() -> takeRegisters(next)));
        Virtual depth = code.plus(get(DEPTH), 1);
        code.jumpIf(GT, depth, LinkSearch.MAX_WORDS, tryNextPlace);
        set(DEPTH, depth);
        set(RECORD, next);
        code.exit(GO_ON);
    }

    private void takeRegisters(Virtual record) {
        Register pointer = HOST.registers().framePointer();
        Register link = HOST.calls().link().orElseThrow();
        Register counter = HOST.registers().programCounter();
        int first = pointer.ptRegsOffset();
        read(counter.ptRegsOffset() + Long.BYTES - first, code.plus(record, (long) first - stores.recordInRegisters()));
        set(RECORD, code.load(8, Code.STACK, buffer));
        set(
                FOUND,
                savedLinkOf(
                        code,
                        code.load(8, Code.STACK, buffer + counter.ptRegsOffset() - first),
                        code.load(8, Code.STACK, buffer + link.ptRegsOffset() - first)));
        set(ENTRY, Operand.of(0));
        code.exit(GO_ON);
    }

    private void ifReplaced(Virtual found, LinkStores.Replacement replacement, Runnable lookUp) {
        code.jumpIf(EQ, Width.W32, found, Operand.of(replacement.trampoline()), code.cold(lookUp));
    }

    /** As kretprobe_find_ret_addr. */
    private void nextKretprobe(LinkStores.Kretprobes list, Label none) {
        Virtual previous = get(ENTRY);
        Label known = new Label();
        code.jumpIf(NE, previous, 0, known)
                .move(previous, code.plus(code.call(Callee.Helper.GET_CURRENT_TASK), list.listInTask()))
                .bind(known);
        Virtual node = code.readKernel(previous, 0, Long.BYTES);
        code.jumpIf(EQ, node, 0, none);
        set(ENTRY, node);
        takeIfOwn(node, list.replacement());
    }

    /** As ftrace_graph_ret_addr. The entry is kept as one more than the index of its first word. */
    private void nextOfGraph(LinkStores.Graph graph, Label none) {
        Virtual task = code.call(Callee.Helper.GET_CURRENT_TASK);
        Virtual index = code.plus(get(ENTRY), -1);
        Label known = new Label();
        code.jumpIf(SGE, index, 0, known)
                .move(index, code.readKernel(task, graph.topInTask(), Integer.BYTES))
                .bind(known)
                .alu(AluOp.SUB, index, 1)
                .jumpIf(SLT, index, 0, none);
        Virtual stack = code.readKernel(task, graph.stackInTask(), Long.BYTES);
        Virtual size = code.readKernel(wordOf(stack, index), 0, Long.BYTES);
        code.alu(AluOp.AND, size, GRAPH_FRAME_MASK)
                .jumpIf(EQ, size, 0, none)
                .alu(AluOp.SUB, index, size)
                .jumpIf(SLT, index, 0, none);
        set(ENTRY, code.plus(index, 1));
        takeIfOwn(wordOf(stack, index), graph.replacement());
    }

    private Virtual wordOf(Virtual stack, Virtual index) {
        Virtual address = code.copy(index);
        code.alu(AluOp.LSH, address, 3).alu(AluOp.ADD, address, stack);
        return address;
    }

    /** A function without a frame record still has the frame pointer of its entry. After a tail call the entry holds the trampoline too. */
    private void takeIfOwn(Virtual entry, LinkStores.Replacement replacement) {
        Label other = new Label();
        Virtual pointer = code.readKernel(entry, replacement.framePointer(), Long.BYTES);
        code.jumpIf(NE, Width.W64, pointer, get(RECORD), other);
        Virtual link = code.readKernel(entry, replacement.returnAddress(), Integer.BYTES);
        code.jumpIf(EQ, Width.W32, link, Operand.of(replacement.trampoline()), other);
        Virtual found = get(FOUND);
        code.alu(AluOp.RSH, found, Integer.SIZE)
                .alu(AluOp.LSH, found, Integer.SIZE)
                .alu(AluOp.OR, found, link);
        set(FOUND, found);
        set(ENTRY, Operand.of(0));
        code.bind(other).exit(GO_ON);
    }

    /** A bad address gives zeros. */
    private void read(int size, Virtual address) {
        code.call(Callee.Helper.PROBE_READ_KERNEL, code.plus(Code.STACK, buffer), Operand.of(size), address);
    }

    private Virtual get(int field) {
        return code.load(8, state, field);
    }

    private void set(int field, Operand value) {
        code.store(8, state, field, value);
    }
}
