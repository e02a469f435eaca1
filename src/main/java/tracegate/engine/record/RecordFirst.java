package tracegate.engine.record;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.EventData;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Companion;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameLayout;

/**
 * $_sdata at an event. The kernel calls an event's users in the order they came, and perf may have come long ago, so
 * the perf program is always put first: it leaves the record in the mailbox, and the main program takes it from there.
 *
 * <pre>
 * slot:  | length, or 0 once taken | the record's payload | whose turn on the CPU it was, if events are preemptible |
 * </pre>
 */
final class RecordFirst implements EventData, Companion {
    private static final int LENGTH = 0;

    private final RecordShape shape;
    private final Mailbox mailbox;
    private final PerfSide perf;
    private final ScopeTest scope;
    private final @Nullable Preemption preemption;
    private @Nullable Virtual turn;
    private Mailbox.@Nullable Slot slot;
    private @Nullable Virtual length;

    RecordFirst(RecordShape shape, Mailbox mailbox, PerfSide perf, ScopeTest scope, Optional<Preemption> preemption) {
        this.preemption = preemption.orElse(null);
        this.shape = shape;
        this.mailbox = mailbox;
        this.perf = perf;
        this.scope = scope;
    }

    @Override
    public int room() {
        return shape.fullRoom();
    }

    // Taken at every hit, so that no later one can mistake it for its own.
    @Override
    public void atEntry(Code code) {
        Mailbox.Slot mine = mailbox.slot(code);
        length = code.load(8, mine.address(), LENGTH);
        code.store(8, mine.address(), LENGTH, Operand.of(0));
        slot = mine;
        if (preemption != null) {
            Virtual taken = length;
            Virtual left = code.load(8, mine.address(), room());
            Label own = new Label();
            code.jumpIf(Relation.EQ, Width.W64, preemption.turn(code), left, own)
                    .move(taken, Operand.of(0))
                    .bind(own);
            turn = left;
        }
    }

    @Override
    public Virtual address(Code code) {
        Mailbox.Slot mine = requireNonNull(slot);
        Virtual address = code.copy(Operand.of(0));
        Label known = new Label();
        code.jumpIf(Relation.EQ, requireNonNull(length), 0, known);
        mailbox.jumpIfPerfIsSkipped(code, mine, known);
        jumpIfReplaced(code, known);
        code.move(address, mine.address()).forgetType(address).bind(known);
        return address;
    }

    /** Reading memory may have caused the event again, as a page fault does, and another task may have had its turn. */
    private void jumpIfReplaced(Code code, Label target) {
        Virtual address = requireNonNull(slot).address();
        if (turn != null) {
            code.jumpIf(Relation.NE, Width.W64, code.load(8, address, room()), turn, target);
        }
        code.jumpIf(Relation.NE, code.load(8, address, LENGTH), 0, target);
    }

    // If the perf program was skipped, what is there is from a hit at which this program was.
    @Override
    public Operand space(Code code) {
        Virtual taken = requireNonNull(length);
        Label checked = new Label();
        mailbox.jumpIfPerfIsSkipped(
                code,
                requireNonNull(slot),
                code.cold(() -> code.move(taken, Operand.of(0)).jump(checked)));
        code.bind(checked);
        if (shape.isFixed()) {
            return Operand.of(room());
        }
        Virtual rounded = code.plus(taken, Long.BYTES - 1);
        code.alu(AluOp.AND, rounded, -Long.BYTES);
        return rounded;
    }

    @Override
    public void fill(Code code, Virtual context, Virtual frame, int lengthOffset, int data) {
        Virtual address = requireNonNull(slot).address();
        Virtual taken = requireNonNull(length);
        Label done = new Label();
        code.jumpIf(Relation.EQ, taken, 0, done);
        shape.copy(code, address, frame, data, taken, room(), done);
        jumpIfReplaced(code, done);
        code.store(8, frame, lengthOffset, taken).bind(done);
    }

    @Override
    public List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        return Link.inOrder(List.of(() -> List.of(perf.add("record", perfProgram(), List.of(mailbox.map()))), main));
    }

    private Instructions perfProgram() {
        Code code = new Code();
        Label done = new Label();
        scope.emit(code, done);
        Virtual address = mailbox.slot(code).address();
        if (preemption != null) {
            code.store(8, address, LENGTH, Operand.of(0)).store(8, address, room(), preemption.turn(code));
        }
        Operand measured = shape.measure(code, code.context());
        shape.copy(code, code.context(), address, 0, measured, room(), done);
        return code.store(8, address, LENGTH, measured)
                .bind(done)
                .exit(ProgramKind.PASS_TO_PERF)
                .assemble();
    }
}
