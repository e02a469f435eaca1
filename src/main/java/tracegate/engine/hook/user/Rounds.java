package tracegate.engine.hook.user;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.function.Supplier;
import tracegate.arch.Instruction;
import tracegate.compiler.backend.FormulaWriter;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Companion;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameLayout;

/**
 * Tells the calls of a function that starts with a loop from the later rounds of that loop. A program at each jump back
 * marks the thread if the jump is taken, and the main program takes the mark away and leaves.
 */
final class Rounds implements Companion {
    private final MarkBook book;
    private final int number;
    private final Traps traps;
    private final List<Instruction> jumps;

    Rounds(MarkBook book, Traps traps, List<Instruction> jumps) {
        this.book = book;
        this.number = book.enter();
        this.traps = traps;
        this.jumps = jumps;
    }

    @Override
    public List<BpfMap> ownMaps() {
        return book.maps();
    }

    @Override
    public void release() {
        book.leave();
    }

    @Override
    public void atEntry(Code code) {
        Virtual absent = code.call(Callee.Helper.MAP_DELETE_ELEM, code.map(MarkBook.MARKS), markOfThread(code));
        code.jumpIf(Relation.EQ, Width.W32, absent, Operand.of(0), code.cold(() -> code.exit(0)));
    }

    /** The jumps come last, so that no mark is made which the main program does not take. */
    @Override
    public List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        return Link.inOrder(List.of(main, () -> Link.atEach(jumps, this::markAt)));
    }

    private List<Link> markAt(Instruction jump) {
        Code code = new Code();
        Virtual isTaken = FormulaWriter.write(code, jump.jumpTest().asFormula());
        code.jumpIf(Relation.EQ, isTaken, 0, code.cold(() -> code.exit(0)));
        Virtual mark = markOfThread(code);
        code.call(Callee.Helper.MAP_UPDATE_ELEM, code.map(MarkBook.MARKS), mark, mark, Operand.of(0));
        Trap trap = new Trap.Uprobe(jump.address());
        try (Program program =
                Program.load("round", traps.kindOf(trap), code.exit(0).assemble(), ownMaps())) {
            return traps.attach(program, trap);
        }
    }

    /** The stack pointer tells the round from a call that a signal's handler makes just after the jump. */
    private Virtual markOfThread(Code code) {
        int key = code.allocateStack(MarkBook.MARK_SIZE);
        code.store(
                        8,
                        Code.STACK,
                        key,
                        code.load(
                                8,
                                code.context(),
                                HOST.registers().stackPointer().ptRegsOffset()))
                .store(8, Code.STACK, key + Long.BYTES, code.call(Callee.Helper.GET_CURRENT_PID_TGID))
                .store(8, Code.STACK, key + 2 * Long.BYTES, Operand.of(number));
        return code.plus(Code.STACK, key);
    }
}
