package tracegate.engine.record;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.EventData;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Companion;
import tracegate.engine.hook.SiteTrap;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.RingLayout;
import tracegate.target.kernel.CallSite;

/**
 * $_sdata where the main program has to run first: at a call site, and when it gates perf. It commits its frame as
 * pending and leaves the frame's place in the mailbox; the perf program then claims the frame, adds the record and
 * commits it for good. If that never happens, the reader takes the frame as it is (see {@code Ring.peek}).
 *
 * <pre>
 * slot:  | the frame's offset in the rings, or 0 |
 * </pre>
 */
final class RecordLater implements EventData, Companion {
    private static final int WANTED = 0;

    /** Space is reserved before the record's length is known. */
    private static final int DYNAMIC_BYTES = 1024;

    private final Upkeep upkeep;
    private final RecordShape shape;
    private final Mailbox mailbox;
    private final PerfSide perf;
    private final RingLayout rings;
    private final ProgramKind mainKind;
    private final List<CallSite> otherSites;
    private @Nullable Virtual slot;

    RecordLater(
            Upkeep upkeep,
            RecordShape shape,
            Mailbox mailbox,
            PerfSide perf,
            RingLayout rings,
            ProgramKind mainKind,
            List<CallSite> otherSites) {
        this.upkeep = upkeep;
        this.mainKind = mainKind;
        this.shape = shape;
        this.mailbox = mailbox;
        this.perf = perf;
        this.rings = rings;
        this.otherSites = otherSites;
    }

    @Override
    public int room() {
        return shape.room(DYNAMIC_BYTES);
    }

    @Override
    public boolean comesLater() {
        return true;
    }

    @Override
    public void atEntry(Code code) {
        Virtual mine = mailbox.slotForLater(code, mainKind);
        code.store(8, mine, WANTED, Operand.of(0));
        slot = mine;
    }

    @Override
    public void fill(Code code, Virtual context, Virtual frame, int length, int data) {
        Virtual offset = code.copy(frame);
        code.alu(AluOp.SUB, offset, code.mapAddress(RingLayout.MAP, 0)).store(8, requireNonNull(slot), WANTED, offset);
    }

    @Override
    public List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        List<Supplier<List<Link>>> steps = new ArrayList<>();
        otherSites.forEach(site -> steps.add(() -> forgetAt(SiteTrap.at(site, perf.kernel()))));
        steps.add(main);
        frame.eventRecord()
                .ifPresent(record ->
                        steps.add(() -> List.of(perf.add("record", perfProgram(record), List.of(mailbox.map())))));
        return Link.inOrder(steps);
    }

    /** A site may decide not to fire after all, and the record of the next site that does must not go to its frame. */
    private List<Link> forgetAt(SiteTrap trap) {
        Code code = new Code();
        code.store(8, mailbox.slotForLater(code, trap.kind()), WANTED, Operand.of(0))
                .exit(0);
        try (Program program = Program.load("forget", trap.kind(), code.assemble(), List.of(mailbox.map()))) {
            return trap.attach(upkeep, program);
        }
    }

    private Instructions perfProgram(FrameLayout.EventRecord record) {
        Code code = new Code();
        Label done = new Label();
        Label commit = new Label();
        Virtual address = mailbox.slot(code).address();
        Virtual offset = code.load(8, address, WANTED);
        code.jumpIf(Relation.EQ, offset, 0, done);
        Virtual thread = perf.currentIds(code);
        Virtual frame = code.mapAddress(RingLayout.MAP, 0);
        code.alu(AluOp.AND, offset, -Long.BYTES)
                .jumpIf(Relation.GT, offset, rings.discardArea(), done)
                .alu(AluOp.ADD, frame, offset);
        // Another thread may share the slot.
        code.jumpIf(Relation.NE, Width.W32, code.load(4, frame, FrameHeader.THREAD), thread, done)
                .store(8, address, WANTED, Operand.of(0));

        Virtual header = code.load(8, frame, FrameHeader.COMMIT);
        Virtual pending = code.copy(header);
        code.alu(AluOp.AND, pending, FrameHeader.PENDING).jumpIf(Relation.EQ, pending, 0, done);
        Virtual uncommitted = code.copy(header);
        code.alu(AluOp.AND, uncommitted, -1L << Integer.SIZE);
        code.jumpIf(
                Relation.NE,
                Width.W64,
                code.compareExchange(frame, FrameHeader.COMMIT, header, uncommitted),
                header,
                done);

        Operand length = shape.measure(code, code.context());
        shape.copy(code, code.context(), frame, record.data(), length, room(), commit);
        code.store(8, frame, ((FrameLayout.Stored) record.length()).offset(), length)
                .bind(commit);
        code.alu(AluOp.XOR, header, FrameHeader.PENDING).storeRelease(4, frame, FrameHeader.COMMIT, header);
        return code.bind(done).exit(ProgramKind.PASS_TO_PERF).assemble();
    }
}
