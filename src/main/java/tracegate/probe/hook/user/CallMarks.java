package tracegate.probe.hook.user;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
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
import tracegate.support.Lazy;
import tracegate.support.Text;
import tracegate.x86.Register;

/**
 * Tells a function's returns from those of others that end at the same instructions. A program at its entry marks the
 * call by its process, where its return address is and what it is; the main program goes on only if it can take such a mark away.
 * Nothing in the process is changed.
 */
final class CallMarks implements Companion {
    /** What has been popped at the instruction that a call returns to. */
    static final int AFTER_RETURN = Long.BYTES;

    private static final String MARKS = "marks";
    private static final String COUNTS = "mark_counts";
    private static final int MAX_CALLS = 1 << 16;
    private static final int KEY_SIZE = 3 * Long.BYTES;
    private static final int CALLS = 0;
    private static final int RETURNS = 8;
    private static final int UNMARKED = 16;
    /** The return addresses of recent calls, each in a slot that its low bits choose. */
    private static final int CALLERS = 64;

    private static final int CALLER_SLOTS = 256;

    private final Lazy<BpfMap> marks = new Lazy<>(() -> BpfMap.hash(MARKS, KEY_SIZE, Long.BYTES, MAX_CALLS));
    private final Lazy<BpfMap> counts =
            new Lazy<>(() -> BpfMap.sharedMemory(COUNTS, CALLERS + CALLER_SLOTS * Long.BYTES));
    private final String function;
    private final Traps traps;
    private final List<Trap> entry;
    private final boolean seesEveryReturn;

    CallMarks(String function, Traps traps, List<Trap> entry, boolean seesEveryReturn) {
        this.function = function;
        this.traps = traps;
        this.entry = entry;
        this.seesEveryReturn = seesEveryReturn;
    }

    @Override
    public List<BpfMap> ownMaps() {
        return List.of(marks.get(), counts.get());
    }

    @Override
    public void atEntry(Code code) {
        Virtual slot = code.load(8, code.context(), Register.RSP.ptRegsOffset());
        Virtual popped = code.call(Callee.Helper.GET_ATTACH_COOKIE, code.context());
        code.extend(popped, Integer.SIZE, false);
        code.alu(AluOp.SUB, slot, popped);
        int key = writeKey(code, slot);
        Virtual absent = code.call(Callee.Helper.MAP_DELETE_ELEM, code.map(MARKS), code.plus(Code.STACK, key));
        code.jumpIf(Relation.NE, Width.W32, absent, Operand.of(0), code.cold(() -> code.exit(0)));
        count(code, RETURNS);
    }

    @Override
    public List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        // The entry comes last, so that no call is marked whose return has no probe yet.
        return Link.inOrder(List.of(main, () -> markAt(entry)));
    }

    /** Where some returns cannot be seen this is an upper bound, since a call may also throw, or still be running. */
    @Override
    public Optional<String> gap() {
        MemorySegment memory = counts.get().memory();
        long returns = memory.get(JAVA_LONG, RETURNS);
        long unseen = seesEveryReturn ? memory.get(JAVA_LONG, UNMARKED) : memory.get(JAVA_LONG, CALLS) - returns;
        return unseen <= 0
                ? Optional.empty()
                : Optional.of("no return was seen for " + Text.count(unseen, "call") + " of " + function);
    }

    LongStream returnAddresses() {
        MemorySegment memory = counts.get().memory();
        return IntStream.range(0, CALLER_SLOTS)
                .mapToLong(slot -> memory.get(JAVA_LONG, CALLERS + (long) slot * Long.BYTES))
                .filter(address -> address != 0);
    }

    /**
     * A call that throws leaves its mark. The next call through the same pointer may be another function's, so the mark
     * is taken away before it.
     */
    List<Link> forgetAt(Trap call, long returnAddress) {
        Code code = new Code();
        int key = startKey(code, code.plus(code.load(8, code.context(), Register.RSP.ptRegsOffset()), -Long.BYTES));
        Virtual caller =
                code.plus(code.load(8, code.context(), Register.RIP.ptRegsOffset()), returnAddress - call.address());
        code.store(8, Code.STACK, key + Long.BYTES, caller)
                .call(Callee.Helper.MAP_DELETE_ELEM, code.map(MARKS), code.plus(Code.STACK, key));
        try (Program program =
                Program.load("forget", traps.kindOf(call), code.exit(0).assemble(), ownMaps())) {
            return traps.attach(program, call);
        }
    }

    private List<Link> markAt(List<Trap> choices) {
        Trap trap = choices.getFirst();
        try (Program program = Program.load("mark", traps.kindOf(trap), marking(trap), ownMaps())) {
            return traps.attach(program, trap);
        } catch (Failure e) {
            if (choices.size() == 1) {
                throw e;
            }
            return markAt(choices.subList(1, choices.size()));
        }
    }

    private static Instructions marking(Trap trap) {
        Code code = new Code();
        Label done = new Label();
        count(code, CALLS);
        int key = writeKey(code, code.load(8, code.context(), Register.RSP.ptRegsOffset()));
        Virtual caller = code.load(8, Code.STACK, key + Long.BYTES);
        // From the address that it has in this process to the one that it has in the image.
        code.alu(AluOp.SUB, caller, code.load(8, code.context(), Register.RIP.ptRegsOffset()))
                .alu(AluOp.ADD, caller, code.copy(Operand.of(trap.address())));
        Virtual offset = code.copy(caller);
        Virtual slot = code.mapAddress(COUNTS, CALLERS);
        code.alu(AluOp.AND, offset, CALLER_SLOTS - 1)
                .alu(AluOp.MUL, offset, Long.BYTES)
                .alu(AluOp.ADD, slot, offset)
                .store(8, slot, 0, caller);
        Virtual keyAddress = code.plus(Code.STACK, key);
        Virtual failed =
                code.call(Callee.Helper.MAP_UPDATE_ELEM, code.map(MARKS), keyAddress, keyAddress, Operand.of(0));
        code.jumpIf(Relation.EQ, Width.W32, failed, Operand.of(0), done);
        count(code, UNMARKED);
        return code.bind(done).exit(0).assemble();
    }

    /** Gives the key's offset in the program's stack. */
    private static int writeKey(Code code, Virtual slot) {
        int key = startKey(code, slot);
        code.call(
                Callee.Helper.PROBE_READ_USER,
                code.plus(Code.STACK, (long) key + Long.BYTES),
                Operand.of(Long.BYTES),
                slot);
        return key;
    }

    /** All of it but the return address. */
    private static int startKey(Code code, Virtual slot) {
        int key = code.allocateStack(KEY_SIZE);
        Virtual process = code.call(Callee.Helper.GET_CURRENT_PID_TGID);
        code.alu(AluOp.RSH, process, Integer.SIZE)
                .store(8, Code.STACK, key, slot)
                .store(8, Code.STACK, key + 2 * Long.BYTES, process);
        return key;
    }

    private static void count(Code code, int counter) {
        code.atomicAdd(code.mapAddress(COUNTS, counter), 0, Operand.of(1));
    }
}
