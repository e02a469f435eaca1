package tracegate.compiler.rings;

import static tracegate.platform.bpf.Relation.NE;
import static tracegate.platform.bpf.Relation.SLT;

import java.util.function.IntFunction;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.RingLayout;

/**
 * Takes space in this CPU's ring. The clock is read between loading the head and exchanging it, so if anything else
 * reserves in between, this tries again with a new time: a ring's records are always in time order.
 */
public final class Reservation {
    private static final int RETRIES = 16;

    private final Code code;
    private final RingLayout rings;
    private final boolean readsClock;
    private final Virtual ring;
    private final Virtual record;
    private final Virtual time;
    private final Label reserved = new Label();

    /** Sets up code that will leave the address of the space in {@code record}. */
    public Reservation(Code code, RingLayout rings, boolean readsClock, Virtual ring, Virtual record) {
        this.code = code;
        this.rings = rings;
        this.readsClock = readsClock;
        this.ring = ring;
        this.record = record;
        this.time = code.newRegister();
    }

    /** The start of this CPU's ring data. {@code addressAt} emits the address of an offset in the rings' map. */
    public static Virtual ringOfThisCpu(Code code, RingLayout rings, IntFunction<Virtual> addressAt, Label beyond) {
        Virtual cpu = code.call(Callee.Helper.GET_SMP_PROCESSOR_ID);
        IntFunction<Virtual> countedFrom = first -> {
            Virtual start = addressAt.apply(rings.dataStart(first));
            code.alu(AluOp.MUL, cpu, rings.strideOf(first)).alu(AluOp.ADD, start, cpu);
            return start;
        };
        Label found = new Label();
        // No CPU number is too high, but the verifier needs a bound.
        Label other = rings.hasSmallRings() ? new Label() : beyond;
        code.jumpIf(Relation.GE, cpu, rings.large(), other);
        Virtual ring = countedFrom.apply(0);
        if (rings.hasSmallRings()) {
            code.cold(() -> {
                code.bind(other).jumpIf(Relation.GE, cpu, rings.cpus(), beyond).alu(AluOp.SUB, cpu, rings.large());
                code.move(ring, countedFrom.apply(rings.large())).jump(found);
            });
        }
        code.bind(found);
        return ring;
    }

    public Virtual ring() {
        return ring;
    }

    public Virtual time() {
        return time;
    }

    /** Reserves {@code size + more} bytes. */
    public void emit(int size, Operand more, Runnable whenFull) {
        Label full = code.cold(() -> {
            code.atomicAdd(ring, RingLayout.DROPPED, Operand.of(1));
            whenFull.run();
        });
        Label exchanged = new Label();
        Label retry = code.cold(() -> {
            Virtual tries = code.copy(Operand.of(RETRIES));
            Label again = new Label();
            Label lost = new Label();
            code.bind(again);
            attempt(size, more, full, lost);
            code.jump(exchanged)
                    .bind(lost)
                    .alu(AluOp.SUB, tries, 1)
                    .jumpIf(NE, tries, 0, again)
                    .jump(full);
        });
        attempt(size, more, full, retry);
        code.bind(exchanged);
        if (rings.hasSmallRings()) {
            code.alu(AluOp.AND, record, code.load(8, ring, RingLayout.MASK));
        }
        code.alu(AluOp.AND, record, rings.capacity() - 1L);
        code.alu(AluOp.ADD, record, ring).bind(reserved);
    }

    /** Ends {@code whenFull} by letting the actions write where nobody reads. */
    public void goOnWithoutSpace() {
        code.move(record, code.mapAddress(RingLayout.MAP, rings.discardArea())).jump(reserved);
    }

    /** The loads need no ordering of their own: the exchange comes before any store into the ring, and orders all. */
    private void attempt(int size, Operand more, Label full, Label lost) {
        Virtual loaded = code.load(8, ring, RingLayout.HEAD);
        Virtual head = code.copy(loaded);
        if (readsClock) {
            code.move(time, code.call(Callee.Helper.KTIME_GET_NS));
        }
        code.move(record, head);
        Virtual next = code.plus(record, size + (more instanceof Operand.Constant(long bytes) ? bytes : 0));
        if (more instanceof Virtual) {
            code.alu(AluOp.ADD, next, more);
        }
        Virtual room = code.load(4, ring, RingLayout.LIMIT);
        code.alu(AluOp.SUB, Width.W32, room, next).jumpIf(SLT, Width.W32, room, Operand.of(0), full);
        code.jumpIf(NE, Width.W64, code.compareExchange(ring, RingLayout.HEAD, record, next), record, lost);
    }
}
