package tracegate.compiler.backend;

import tracegate.compiler.ir.PathLayout;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;

/**
 * Emits code that writes a file's name from its end, as it climbs to the root. A name does not fit on a program's stack,
 * so each CPU has some buffers, which hits take in turn by their tickets.
 */
record PathBuilder(Code code) {
    private static final String MAP = "paths";
    private static final String DELETED = " (deleted)";
    private static final int PATH_MAX = 4096;
    private static final int NAME_MAX = 255;
    private static final int END = PATH_MAX - 1;

    /** Folders and mounts. */
    private static final int MAX_STEPS = 64;

    /** No jump in the loop stays in it, since the verifier would follow the rest of the loop again for each. */
    Virtual build(Operand ticket, Operand firstMount, Operand firstDentry, PathLayout layout, Label onFault) {
        Virtual index = code.copy(ticket);
        code.alu(AluOp.AND, index, PathLayout.BUFFERS - 1);
        Virtual mount = code.copy(firstMount);
        Virtual dentry = code.copy(firstDentry);
        code.hideRange(mount);
        code.hideRange(dentry);
        Virtual buffer = entry(index, onFault);
        Virtual end = endOfName(buffer, mount, dentry, layout, onFault);
        Virtual start = code.copy(end);
        Virtual steps = code.copy(Operand.of(MAX_STEPS));
        Label step = new Label();
        Label atRoot = new Label();

        code.bind(step);
        Virtual inside = ifNotEqual(code.readKernel(mount, layout.mountRoot(), Long.BYTES), dentry);
        Virtual outer = code.plus(
                code.readKernel(mount, layout.mountParent() - layout.vfsmount(), Long.BYTES), layout.vfsmount());
        Virtual nextMount = select(inside, mount, outer);
        Virtual mountPoint = code.readKernel(mount, layout.mountPoint() - layout.vfsmount(), Long.BYTES);
        Virtual nextDentry = select(inside, read(dentry, layout.parent(), Long.BYTES, onFault), mountPoint);
        code.jumpIf(
                Relation.EQ, select(inside, ifNotEqual(nextDentry, dentry), ifNotEqual(nextMount, mount)), 0, atRoot);
        prepend(buffer, start, dentry, inside, layout, onFault);
        code.move(mount, nextMount).move(dentry, nextDentry);
        code.alu(AluOp.SUB, steps, 1).jumpIf(Relation.NE, steps, 0, step).jump(onFault);

        // A name that is still empty is the root's. So is that of a file which has left its mount, as in prepend_path.
        code.bind(atRoot);
        Virtual hasEscaped = ifNotEqual(mount, code.copy(Operand.of(0)));
        code.alu(AluOp.AND, hasEscaped, inside);
        Virtual first = select(ifNotEqual(select(hasEscaped, end, start), end), start, code.plus(end, -1));
        code.alu(AluOp.AND, first, END).alu(AluOp.ADD, first, buffer);
        code.store(1, first, 0, Operand.of('/'))
                .store(1, buffer, END, Operand.of(0))
                .forgetType(first);
        return first;
    }

    /** Adds nothing unless {@code mask} is set. The other masks change no value, and show the verifier the bounds. */
    private void prepend(
            Virtual buffer, Virtual start, Virtual dentry, Virtual mask, PathLayout layout, Label onFault) {
        Virtual name = read(dentry, layout.name(), Long.BYTES, onFault);
        Virtual length = read(dentry, layout.nameLength(), Integer.BYTES, onFault);
        code.alu(AluOp.AND, length, mask).jumpIf(Relation.GT, length, NAME_MAX, onFault);
        code.alu(AluOp.SUB, start, length).alu(AluOp.ADD, start, mask).jumpIf(Relation.SLT, start, 0, onFault);
        code.alu(AluOp.AND, start, END).alu(AluOp.AND, length, NAME_MAX);
        Virtual slash = code.copy(buffer);
        code.alu(AluOp.ADD, slash, start).store(1, slash, 0, Operand.of('/'));
        code.jumpIf(
                Relation.SLT,
                code.call(Callee.Helper.PROBE_READ_KERNEL, code.plus(slash, 1), length, name),
                0,
                onFault);
    }

    /** A mask of all ones if the values differ, and otherwise 0. */
    private Virtual ifNotEqual(Virtual left, Virtual right) {
        Virtual difference = code.copy(left);
        Virtual mask = code.copy(Operand.of(0));
        code.alu(AluOp.XOR, difference, right).alu(AluOp.SUB, mask, difference).alu(AluOp.OR, mask, difference);
        code.alu(AluOp.ARSH, mask, Long.SIZE - 1);
        code.hideRange(mask);
        return mask;
    }

    /**
     * Writes the mark of a deleted file at the buffer's end, and gives where the name ends: before the mark if the file is
     * deleted (d_unlinked), and otherwise at the end, over it. A dentry with no mount may just not have been entered yet.
     */
    private Virtual endOfName(Virtual buffer, Virtual mount, Virtual dentry, PathLayout layout, Label onFault) {
        for (int i = 0; i < DELETED.length(); i++) {
            code.store(1, buffer, END - DELETED.length() + i, Operand.of(DELETED.charAt(i)));
        }
        Virtual zero = code.copy(Operand.of(0));
        Virtual isDeleted = ifNotEqual(read(dentry, layout.hashLink(), Long.BYTES, onFault), zero);
        code.alu(AluOp.XOR, isDeleted, -1)
                .alu(AluOp.AND, isDeleted, ifNotEqual(read(dentry, layout.parent(), Long.BYTES, onFault), dentry))
                .alu(AluOp.AND, isDeleted, ifNotEqual(mount, zero));
        return select(isDeleted, code.copy(Operand.of(END - DELETED.length())), code.copy(Operand.of(END)));
    }

    private Virtual select(Virtual mask, Virtual ifSet, Virtual ifClear) {
        Virtual chosen = code.copy(ifSet);
        code.alu(AluOp.XOR, chosen, ifClear).alu(AluOp.AND, chosen, mask).alu(AluOp.XOR, chosen, ifClear);
        return chosen;
    }

    private Virtual read(Virtual base, int offset, int size, Label onFault) {
        Virtual result = code.call(
                Callee.Helper.PROBE_READ_KERNEL,
                code.plus(Code.STACK, Code.BUFFER),
                Operand.of(size),
                code.plus(base, offset));
        return code.jumpIf(Relation.SLT, result, 0, onFault).load(size, Code.STACK, Code.BUFFER);
    }

    private Virtual entry(Operand index, Label none) {
        code.store(Long.BYTES, Code.STACK, Code.BUFFER, index);
        Virtual map = code.ownMap(MAP, () -> BpfMap.perCpuArray(MAP, PATH_MAX + NAME_MAX + 1, PathLayout.BUFFERS));
        Virtual entry = code.call(Callee.Helper.MAP_LOOKUP_ELEM, map, code.plus(Code.STACK, Code.BUFFER));
        code.jumpIf(Relation.EQ, entry, 0, none);
        return entry;
    }
}
