package tracegate.compiler;

import tracegate.bpf.AluOp;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Callee;
import tracegate.bpf.Label;
import tracegate.bpf.Relation;
import tracegate.bpf.Width;
import tracegate.compiler.ir.PathLayout;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;

/**
 * Emits code that writes a file's name from its end, as it climbs to the root. A name does not fit on a program's stack,
 * so each CPU has some buffers, which hits take in turn by their tickets.
 */
record PathBuilder(Code code) {
    private static final String MAP = "paths";
    private static final int PATH_MAX = 4096;
    private static final int NAME_MAX = 255;
    private static final int END = PATH_MAX - 1;

    /** Folders and mounts. */
    private static final int MAX_STEPS = 64;

    /** The entry after the buffers counts the tickets. */
    Virtual takeTicket() {
        Virtual ticket = code.copy(Operand.of(0));
        Label none = new Label();
        Virtual counter = entry(Operand.of(PathLayout.BUFFERS), none);
        code.move(ticket, code.fetchAdd(counter, 0, Operand.of(1))).bind(none);
        return ticket;
    }

    Virtual build(Operand ticket, Operand firstMount, Operand firstDentry, PathLayout layout, Label onFault) {
        Virtual index = code.copy(ticket);
        code.alu(AluOp.AND, index, PathLayout.BUFFERS - 1);
        Virtual buffer = entry(index, onFault);
        Virtual mount = code.copy(firstMount);
        Virtual dentry = code.copy(firstDentry);
        Virtual start = code.copy(Operand.of(END));
        Virtual steps = code.copy(Operand.of(MAX_STEPS));
        Label step = new Label();
        Label inMount = new Label();
        Label next = new Label();
        Label atRoot = new Label();
        // The root's name is the slash that any other overwrites.
        code.store(1, buffer, END, Operand.of(0)).store(1, buffer, END - 1, Operand.of('/'));

        code.bind(step).jumpIf(Relation.EQ, mount, 0, inMount);
        code.jumpIf(Relation.NE, Width.W64, read(mount, layout.mountRoot(), Long.BYTES, onFault), dentry, inMount);
        Virtual outer = code.plus(
                read(mount, layout.mountParent() - layout.vfsmount(), Long.BYTES, onFault), layout.vfsmount());
        code.jumpIf(Relation.EQ, Width.W64, outer, mount, atRoot);
        code.move(dentry, read(mount, layout.mountPoint() - layout.vfsmount(), Long.BYTES, onFault))
                .move(mount, outer)
                .jump(next);

        code.bind(inMount);
        Virtual parent = read(dentry, layout.parent(), Long.BYTES, onFault);
        code.jumpIf(Relation.EQ, Width.W64, parent, dentry, atRoot);
        prepend(buffer, start, dentry, layout, onFault);
        code.move(dentry, parent);

        code.bind(next)
                .alu(AluOp.SUB, steps, 1)
                .jumpIf(Relation.NE, steps, 0, step)
                .jump(onFault);

        Label named = new Label();
        code.bind(atRoot)
                .jumpIf(Relation.NE, start, END, named)
                .alu(AluOp.SUB, start, 1)
                .bind(named);
        Virtual address = code.copy(buffer);
        code.forgetType(address).alu(AluOp.ADD, address, start);
        return address;
    }

    // The masks change no value. They show the verifier the bounds.
    private void prepend(Virtual buffer, Virtual start, Virtual dentry, PathLayout layout, Label onFault) {
        Virtual name = read(dentry, layout.name(), Long.BYTES, onFault);
        Virtual length = read(dentry, layout.nameLength(), Integer.BYTES, onFault);
        code.jumpIf(Relation.GT, length, NAME_MAX, onFault)
                .alu(AluOp.SUB, start, length)
                .alu(AluOp.SUB, start, 1);
        code.jumpIf(Relation.SLT, start, 0, onFault).alu(AluOp.AND, start, END).alu(AluOp.AND, length, NAME_MAX);
        Virtual slash = code.copy(buffer);
        code.alu(AluOp.ADD, slash, start).store(1, slash, 0, Operand.of('/'));
        code.jumpIf(
                Relation.SLT,
                code.call(Callee.Helper.PROBE_READ_KERNEL, code.plus(slash, 1), length, name),
                0,
                onFault);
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
        code.store(Integer.BYTES, Code.STACK, Code.BUFFER, index);
        Virtual map = code.ownMap(MAP, () -> BpfMap.perCpuArray(MAP, PATH_MAX + NAME_MAX + 1, PathLayout.BUFFERS + 1));
        Virtual entry = code.call(Callee.Helper.MAP_LOOKUP_ELEM, map, code.plus(Code.STACK, Code.BUFFER));
        code.jumpIf(Relation.EQ, entry, 0, none);
        return entry;
    }
}
