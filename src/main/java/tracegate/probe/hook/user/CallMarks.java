package tracegate.probe.hook.user;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.function.Supplier;
import tracegate.bpf.AluOp;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Callee;
import tracegate.bpf.Instructions;
import tracegate.bpf.Label;
import tracegate.bpf.Link;
import tracegate.bpf.Program;
import tracegate.bpf.Relation;
import tracegate.bpf.Width;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.layout.FrameLayout;
import tracegate.probe.hook.Companion;
import tracegate.support.Failure;
import tracegate.x86.Register;

/**
 * Tells a function's returns from those of others that end at the same instructions. A program at its entry marks the
 * call by where its return address is and what it is; the main program goes on only if it can take such a mark away.
 * Nothing in the process is changed.
 */
final class CallMarks implements Companion {
    /** The cookie of a probe on the instruction that a call returns to, where its return address has been popped. */
    static final long AFTER_RETURN = Long.BYTES;

    private static final String MARKS = "marks";
    private static final String COUNTS = "mark_counts";
    private static final int MAX_CALLS = 1 << 16;
    private static final int KEY_SIZE = 2 * Long.BYTES;
    private static final int CALLS = 0;
    private static final int RETURNS = 8;
    private static final int UNMARKED = 16;

    private final BpfMap marks = BpfMap.hash(MARKS, KEY_SIZE, Long.BYTES, MAX_CALLS);
    private final BpfMap counts = BpfMap.sharedMemory(COUNTS, UNMARKED + Long.BYTES);
    private final Traps traps;
    private final List<Trap> entry;
    private final boolean seesEveryReturn;

    CallMarks(Traps traps, List<Trap> entry, boolean seesEveryReturn) {
        this.traps = traps;
        this.entry = entry;
        this.seesEveryReturn = seesEveryReturn;
    }

    @Override
    public List<BpfMap> ownMaps() {
        return List.of(marks, counts);
    }

    @Override
    public void atEntry(Code code) {
        Virtual slot = code.load(8, code.context(), Register.RSP.ptRegsOffset());
        code.alu(AluOp.SUB, slot, code.call(Callee.Helper.GET_ATTACH_COOKIE, code.context()));
        int key = writeKey(code, slot);
        Virtual absent = code.call(Callee.Helper.MAP_DELETE_ELEM, code.map(MARKS), code.plus(Code.STACK, key));
        code.jumpIf(Relation.NE, Width.W32, absent, Operand.of(0), code.cold(() -> code.exit(0)));
        count(code, RETURNS);
    }

    @Override
    public List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        long before = unseen();
        // The entry comes last, so that no call is marked whose return has no probe yet.
        List<Link> links = Link.inOrder(List.of(main, () -> markAt(entry)));
        return List.of(Link.counting(links, () -> Math.max(0, unseen() - before)));
    }

    /** Where some returns cannot be seen this is an upper bound, since a call may also throw, or still be running. */
    private long unseen() {
        MemorySegment memory = counts.memory();
        long returns = memory.get(JAVA_LONG, RETURNS);
        return seesEveryReturn ? memory.get(JAVA_LONG, UNMARKED) : memory.get(JAVA_LONG, CALLS) - returns;
    }

    private List<Link> markAt(List<Trap> choices) {
        Trap trap = choices.getFirst();
        try (Program program = Program.load("mark", trap.kind(), marking(), ownMaps())) {
            return traps.attach(program, trap, 0);
        } catch (Failure e) {
            if (choices.size() == 1) {
                throw e;
            }
            return markAt(choices.subList(1, choices.size()));
        }
    }

    private static Instructions marking() {
        Code code = new Code();
        Label done = new Label();
        count(code, CALLS);
        int key = writeKey(code, code.load(8, code.context(), Register.RSP.ptRegsOffset()));
        Virtual keyAddress = code.plus(Code.STACK, key);
        Virtual failed =
                code.call(Callee.Helper.MAP_UPDATE_ELEM, code.map(MARKS), keyAddress, keyAddress, Operand.of(0));
        code.jumpIf(Relation.EQ, Width.W32, failed, Operand.of(0), done);
        count(code, UNMARKED);
        return code.bind(done).exit(0).assemble();
    }

    /** Gives the key's offset in the program's stack. */
    private static int writeKey(Code code, Virtual slot) {
        int key = code.allocateStack(KEY_SIZE);
        code.store(8, Code.STACK, key, slot);
        code.call(
                Callee.Helper.PROBE_READ_USER,
                code.plus(Code.STACK, (long) key + Long.BYTES),
                Operand.of(Long.BYTES),
                slot);
        return key;
    }

    private static void count(Code code, int counter) {
        code.atomicAdd(code.mapAddress(COUNTS, counter), 0, Operand.of(1));
    }
}
