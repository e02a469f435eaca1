package tracegate.compiler.stacks;

import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_KERNEL;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.GE;
import static tracegate.platform.bpf.Relation.LT;
import static tracegate.platform.bpf.Relation.NE;

import java.util.function.Supplier;
import java.util.stream.IntStream;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.StackMaps;
import tracegate.result.layout.StackMaps.Workspaces;
import tracegate.target.kernel.MemoryOffsets;

/**
 * Emits the search for what is mapped at an address. It walks the process's maple tree with no lock, and checks what it finds.
 * bpf_find_vma would fail whenever any thread is changing the mappings, and at its second call in an interrupt.
 */
record AreaSearch(Workspace work, MemoryOffsets offsets) {
    private static final int MAX_HEIGHT = 8;
    private static final int VM_EXEC = 4;

    // A pointer to a node has the node's type in its low byte (mte_node_type).
    private static final int NODE_SIZE = 256;
    private static final int TYPE_SHIFT = 3;
    private static final int TYPE_MASK = 0xf;
    private static final int LEAF = 1;

    /** Leaves the area's start, its end and its offset in pages in the words of {@code found} that begin at {@code at}. Gives the address of its file, or 0. */
    Virtual find(Supplier<Virtual> address, Virtual found, int at, Label unmapped, Label unsure) {
        Code code = work.code();
        Virtual area = leafEntryFor(address, unsure);
        code.jumpIf(EQ, area, 0, unmapped);
        MemoryOffsets.Area members = offsets.area();
        int size = Long.BYTES
                + IntStream.of(
                                members.start(),
                                members.end(),
                                members.space(),
                                members.flags(),
                                members.pageOffset(),
                                members.file())
                        .max()
                        .orElseThrow();
        work.read(PROBE_READ_KERNEL, area, size, unsure);
        code.jumpIf(NE, Width.W64, work.scratch(members.space()), work.get(Workspaces.MEMORY), unsure);
        code.jumpIf(LT, Width.W64, address.get(), work.scratch(members.start()), unsure);
        code.jumpIf(GE, Width.W64, address.get(), work.scratch(members.end()), unsure);
        code.store(8, found, at, work.scratch(members.start()));
        code.store(8, found, at + Long.BYTES, work.scratch(members.end()));
        code.store(8, found, at + 2 * Long.BYTES, work.scratch(members.pageOffset()));
        return work.scratch(members.file());
    }

    /** For the area that has just been found. */
    void requireCode(Label otherwise) {
        Virtual flags = work.scratch(offsets.area().flags());
        work.code().alu(AluOp.AND, flags, VM_EXEC).jumpIf(EQ, flags, 0, otherwise);
    }

    /** The file's key in {@link StackMaps.Tables}. */
    Virtual keyOf(Virtual file, Label unsure) {
        Code code = work.code();
        Virtual inode = work.kernelWord(file, offsets.inodeOfFile(), unsure);
        Virtual key = code.copy(Operand.of(0));
        for (MemoryOffsets.Word word : offsets.inodeIdentity()) {
            work.read(PROBE_READ_KERNEL, code.plus(inode, word.offset()), word.size(), unsure);
            Workspace.mix(code, key, code.load(word.size(), work.address(), Workspaces.SCRATCH));
        }
        code.alu(AluOp.OR, key, 2 * StackMaps.Tables.VDSO);
        return key;
    }

    private Virtual leafEntryFor(Supplier<Virtual> address, Label unsure) {
        Code code = work.code();
        Virtual entry =
                work.kernelWord(work.get(Workspaces.MEMORY), offsets.space().root(), unsure);
        Virtual height = code.copy(Operand.of(0));
        Label descend = new Label();
        Label withGaps = new Label();
        Label inner = new Label();
        Label inLeaf = new Label();
        Label chosen = new Label();
        code.bind(descend).alu(AluOp.ADD, height, 1).jumpIf(GE, height, MAX_HEIGHT, unsure);
        // The root's pointer has a flag in its low byte too.
        Virtual node = code.copy(entry);
        code.alu(AluOp.AND, node, -NODE_SIZE);
        work.read(PROBE_READ_KERNEL, node, NODE_SIZE, unsure);
        Virtual type = code.copy(entry);
        code.alu(AluOp.RSH, type, TYPE_SHIFT).alu(AluOp.AND, type, TYPE_MASK);
        code.jumpIf(EQ, type, offsets.tree().withGaps().type(), withGaps)
                .jumpIf(EQ, type, offsets.tree().plain().type(), inner)
                .jumpIf(EQ, type, LEAF, inLeaf)
                .jump(unsure);
        code.bind(withGaps);
        chooseSlot(offsets.tree().withGaps(), address.get(), entry, descend);
        code.bind(inner);
        chooseSlot(offsets.tree().plain(), address.get(), entry, descend);
        code.bind(inLeaf);
        chooseSlot(offsets.tree().plain(), address.get(), entry, chosen);
        code.bind(chosen);
        return entry;
    }

    private void chooseSlot(MemoryOffsets.Node node, Virtual address, Virtual entry, Label next) {
        Code code = work.code();
        Label chosen = new Label();
        for (int i = 0; i < node.slotCount(); i++) {
            code.move(entry, work.scratch(node.slots() + i * Long.BYTES));
            if (i < node.slotCount() - 1) {
                code.jumpIf(GE, Width.W64, work.scratch(node.pivots() + i * Long.BYTES), address, chosen);
            }
        }
        code.bind(chosen).jump(next);
    }
}
