package tracegate.compiler.backend;

import static tracegate.arch.known.Architectures.HOST;

import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.ControlLayout.Counter;

/**
 * Hands a hit at a system call's entry over to a second program, the <i>finisher</i>, which runs the same script once the
 * kernel has brought in a page that the first could not wait for. The two meet in a hash map:
 *
 * <pre>
 * | task | probe |  →  | the entry's time | whether the hit has been counted as a pass | the sum of the call's arguments |
 * </pre>
 *
 * {@link Counter#POSTPONED} has the number of entries, so a finisher with nothing to do costs one load.
 */
public final class Postponement {
    public static final String MAP = "postponed";

    private static final int KEY_SIZE = 2 * Long.BYTES;
    private static final int TIME = 0;
    private static final int HAS_PASSED = 8;
    private static final int ARGUMENTS = 16;
    private static final int VALUE_SIZE = 24;
    private static final int CAPACITY = 1 << 12;

    private final Code code;
    private final HitValues values;
    private final int probe;

    /** What the entry left for the finisher. */
    record Taken(Virtual time, Virtual hasPassed) {}

    Postponement(Code code, HitValues values, int probe) {
        this.values = values;
        this.code = code;
        this.probe = probe;
    }

    public static BpfMap newMap() {
        return BpfMap.hash(MAP, KEY_SIZE, VALUE_SIZE, CAPACITY);
    }

    /** Emits the entry's half. A hit for which the map has no room counts as one with a bad address. */
    void leave(boolean hasPassed, Label done) {
        int value = code.scratch() + KEY_SIZE;
        code.store(8, Code.STACK, value + TIME, code.call(Callee.Helper.KTIME_GET_NS))
                .store(8, Code.STACK, value + HAS_PASSED, Operand.of(hasPassed ? 1 : 0))
                .store(8, Code.STACK, value + ARGUMENTS, sumOfArguments());
        writeKey();
        Virtual failed = code.call(
                Callee.Helper.MAP_UPDATE_ELEM, code.map(MAP), key(), code.plus(Code.STACK, value), Operand.of(0));
        Label full = new Label();
        code.jumpIf(Relation.NE, Width.W32, failed, Operand.of(0), full);
        add(Counter.POSTPONED, 1).jump(done).bind(full);
        add(Counter.BAD_ADDRESS, 1).jump(done);
    }

    /** Emits the finisher's half, which goes on only for a hit that this thread has left. */
    Taken take(Label none) {
        code.jumpIf(Relation.EQ, code.load(8, counter(Counter.POSTPONED), 0), 0, none);
        writeKey();
        Virtual entry = code.call(Callee.Helper.MAP_LOOKUP_ELEM, code.map(MAP), key());
        code.jumpIf(Relation.EQ, entry, 0, none);
        Taken taken = new Taken(code.load(8, entry, TIME), code.load(8, entry, HAS_PASSED));
        Virtual arguments = code.load(8, entry, ARGUMENTS);
        code.call(Callee.Helper.MAP_DELETE_ELEM, code.map(MAP), key());
        // If the kernel skipped the finisher, the entry is an earlier call's, and stays counted.
        code.jumpIf(Relation.NE, Width.W64, arguments, sumOfArguments(), none);
        add(Counter.POSTPONED, -1);
        return taken;
    }

    private Virtual sumOfArguments() {
        Virtual saved = values.userRegisters();
        Virtual sum = code.copy(Operand.of(0));
        HOST.calls()
                .systemCallArguments()
                .forEach(argument -> code.alu(AluOp.ADD, sum, code.load(8, saved, argument.ptRegsOffset())));
        return sum;
    }

    /** The thread's id would not do, since an execve can change it. */
    private void writeKey() {
        code.store(8, Code.STACK, code.scratch(), code.call(Callee.Helper.GET_CURRENT_TASK))
                .store(8, Code.STACK, code.scratch() + Long.BYTES, Operand.of(probe));
    }

    private Virtual key() {
        return code.plus(Code.STACK, code.scratch());
    }

    private Virtual counter(Counter counter) {
        return code.mapAddress(ControlLayout.MAP, counter.of(probe));
    }

    private Code add(Counter counter, int amount) {
        return code.atomicAdd(counter(counter), 0, Operand.of(amount));
    }
}
