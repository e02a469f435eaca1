package tracegate.compiler.backend;

import static java.util.Objects.requireNonNull;
import static tracegate.platform.bpf.Relation.GE;
import static tracegate.platform.bpf.Relation.NE;

import java.util.List;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.ir.Op;
import tracegate.compiler.ir.Terminator;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.compiler.rings.Reservation;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Label;
import tracegate.result.layout.ControlLayout;
import tracegate.result.layout.ControlLayout.Counter;
import tracegate.result.layout.ControlLayout.Halt;
import tracegate.result.layout.FrameHeader;

/**
 * Everything around the condition and the actions:
 *
 * <pre>
 * condition → running? → scope → pass count → reserve → actions → commit
 *                                            → key → table → assignments
 * </pre>
 *
 * The two tests come first instead when the condition has effects or could read outside the scope.
 */
public final class HitPath {
    private final Code code;
    private final long passCount;
    private final Needs needs;
    private final Target target;
    private final HitValues values;
    private final FrameWriter frame;
    private final boolean isShared;
    private boolean admitsFirst;
    private final Label done = new Label();
    private final Label commit = new Label();
    private final Label abandon = new Label();
    private final Label badAddress = new Label();
    private final Label divisionInCondition = new Label();
    private final Label falseInFinisher = new Label();
    private final Label postponeCondition = new Label();
    private final Label postponeAction = new Label();
    private final Postponement postponement;
    private Postponement.@Nullable Taken finishing;
    private boolean mayPostponeCondition;
    private boolean mayPostponeAction;

    private boolean isInScope;
    private boolean isActing;
    private Operand recordSpace = Operand.of(0);
    private int recordRoom;
    private Code.@Nullable Gap reservation;
    private @Nullable Reservation pending;
    private @Nullable TableWriter table;
    private Operand probe = Operand.of(0);

    HitPath(Code code, Script script, Target target, HitValues values, FrameWriter frame, boolean isShared) {
        this.isShared = isShared;
        this.code = code;
        this.passCount = script.passCount();
        this.needs = script.needs(target.environment());
        this.target = target;
        this.values = values;
        this.frame = frame;
        this.postponement = new Postponement(code, values, target.probe());
    }

    /** Once for all neighbours, before any of them reads memory. */
    void leaveUnlessInScope(Label outside) {
        if (target.tasks().isRestricted()) {
            testScope(target.tasks().currentIds(code), outside);
        }
    }

    /** Says that a neighbour's {@link #leaveUnlessInScope} has tested the scope for this one too. */
    void followNeighbours() {
        isInScope = target.tasks().isRestricted();
    }

    /** Counts a failed read that these tracepoints share, once for each of them. */
    void countBadAddress(List<HitPath> neighbours, Label end) {
        leaveUnlessRunning(end);
        leaveIfStray(end);
        if (!isInScope) {
            testScope(target.tasks().currentIds(code), end);
        }
        for (HitPath neighbour : neighbours) {
            Label counted = new Label();
            neighbour.leaveIfDisabled(counted);
            neighbour.count(Counter.BAD_ADDRESS).bind(counted);
        }
        code.jump(end);
    }

    /** Writes what comes before the condition. */
    void begin() {
        if (target.hook().isFinisher()) {
            code.note("postponed?");
            finishing = postponement.take(done);
            values.rememberTime(finishing.time());
            Virtual hasPassed = finishing.hasPassed();
            // A condition that held at the entry may not hold now. The hit is then lost because its page was missing.
            code.cold(() -> code.bind(falseInFinisher)
                    .jumpIf(NE, hasPassed, 0, badAddress)
                    .jump(done));
        }
        boolean readsMemory = needs.has(Needs.Trait.CONDITION_READS_MEMORY);
        admitsFirst = needs.has(Needs.Trait.CONDITION_HAS_EFFECTS)
                || (target.tasks().isRestricted() && !isInScope && readsMemory)
                || target.additions().stream().anyMatch(WovenCode::needsScopeFirst);
        if (readsMemory && !admitsFirst) {
            code.note("running?");
            leaveIfDisabled(done);
        }
        code.note("pairing");
        target.additions().forEach(addition -> addition.atEntry(code));
        values.workOutFormulas();
        code.note("bad address");
        code.cold(() -> {
            code.bind(badAddress);
            if (!admitsFirst) {
                admit();
            }
            count(Counter.BAD_ADDRESS).jump(done);
        });
        code.note("division by zero");
        code.cold(() -> {
            code.bind(divisionInCondition);
            halt(Halt.DIVISION_BY_ZERO).jump(done);
        });
        if (admitsFirst) {
            values.rememberIds(admit());
        }
        code.note(Compiled.CONDITION);
    }

    public Label labelOf(Terminator.Exit exit) {
        return switch (exit) {
            case CONDITION_FALSE -> finishing == null ? done : falseInFinisher;
            case BAD_ADDRESS -> badAddress;
            case DIVISION_IN_CONDITION -> divisionInCondition;
            case DIVISION_IN_ACTION -> abandon;
            case COMMIT -> commit;
        };
    }

    /** Where a hit goes from here to be left to a finisher. It must not have changed anything yet. */
    Label postponing() {
        if (isActing) {
            mayPostponeAction = true;
            return postponeAction;
        }
        if (!mayPostponeCondition) {
            mayPostponeCondition = true;
            code.cold(() -> {
                code.note("postpone").bind(postponeCondition);
                if (!admitsFirst) {
                    admit();
                }
                postponement.leave(false, done);
            });
        }
        return postponeCondition;
    }

    /** The condition held, and the hit makes no frame. */
    void beginUpdate(Op.BeginUpdate update) {
        letAct();
        code.note(Compiled.ACTIONS);
        update.table().ifPresent(layout -> {
            table = new TableWriter(code, layout, frame, values, update.hasSmallKey());
            table.begin();
        });
    }

    TableWriter table() {
        return requireNonNull(table);
    }

    /** Before the frame begins: it takes so many bytes, of the room that its record has in the layout. */
    void sizeRecord(Operand bytes, int room) {
        recordSpace = bytes;
        recordRoom = room;
    }

    void letAct() {
        if (isActing) {
            return;
        }
        isActing = true;
        code.note("scope");
        values.moveContext();
        if (!admitsFirst) {
            values.rememberIds(admit());
        }
        countPass();
        code.note("pairing");
        target.additions().forEach(addition -> addition.whenHeld(code));
    }

    /** The condition held. */
    public void beginFrame() {
        letAct();
        probe = values.probe();
        target.eventData().ifPresent(data -> sizeRecord(data.space(code), data.room()));
        code.note("reserve");
        pending = new Reservation(
                code, target.environment().rings(), target.environment().clock(), values.ring(), frame.record());
        reservation = code.gap();
        values.rememberReservation(pending);
        if (target.environment().clock()) {
            code.store(8, frame.record(), FrameHeader.TIME, values.frameTime());
        }
        code.store(4, frame.record(), FrameHeader.THREAD, values.ids());
        code.note(Compiled.ACTIONS);
    }

    /** Writes the end of the path, and the parts before it that need the size of the frame. */
    void finish() {
        Reservation space = pending;
        if (reservation != null && space != null) {
            code.note("$_sdata").bind(commit);
            target.eventData().ifPresent(frame::keepEventRecord);
            int fixedSize = frame.layout().size() - recordRoom;
            code.note("reserve").fill(reservation, () -> space.emit(fixedSize, recordSpace, () -> whenFull(space)));
            code.note("division by zero").cold(() -> {
                code.bind(abandon);
                halt(Halt.DIVISION_BY_ZERO);
                commitAs(Operand.of(FrameHeader.ABANDONED), fixedSize, 0).jump(done);
            });
            postponeAfter(() -> commitAs(Operand.of(FrameHeader.ABANDONED), fixedSize, 0), done);
            boolean isPending = target.eventData().filter(EventData::comesLater).isPresent();
            code.note("commit");
            commitAs(probe, fixedSize, isPending ? FrameHeader.PENDING : 0);
        } else {
            code.note("division by zero").cold(() -> code.bind(abandon).jump(divisionInCondition));
            postponeAfter(() -> {}, commit);
            code.note("table").bind(commit);
            if (table != null) {
                table.end();
            }
        }
        code.bind(done);
    }

    private void postponeAfter(Runnable giveUp, Label next) {
        if (mayPostponeAction) {
            code.note("postpone").cold(() -> {
                code.bind(postponeAction);
                giveUp.run();
                postponement.leave(true, next);
            });
        }
    }

    private void leaveIfDisabled(Label leave) {
        if (isShared) {
            code.jumpIf(
                    NE,
                    code.load(4, code.mapAddress(ControlLayout.MAP, ControlLayout.disabled(target.probe())), 0),
                    0,
                    leave);
        }
    }

    private void leaveUnlessRunning(Label leave) {
        code.note("running?");
        Virtual state = code.load(4, code.mapAddress(ControlLayout.MAP, ControlLayout.STATE), 0);
        code.jumpIf(NE, state, ControlLayout.RUNNING, leave);
    }

    private void leaveIfStray(Label leave) {
        if (target.hook().savedCall().caller() instanceof SavedCall.OnlyWide(SavedCall.Either test)) {
            code.note("64-bit call?").jumpIf(NE, test.narrowFlag(code), 0, leave);
        }
    }

    private Virtual admit() {
        // The entry has admitted a finisher's hit, and may have been the last of the run.
        if (finishing != null) {
            return target.tasks().currentIds(code);
        }
        leaveUnlessRunning(done);
        leaveIfDisabled(done);
        leaveIfStray(done);
        code.note("scope");
        Virtual ids = target.tasks().currentIds(code);
        if (!isInScope) {
            testScope(ids, done);
        }
        target.additions().forEach(addition -> addition.whenInScope(code));
        return ids;
    }

    private void testScope(Virtual ids, Label outside) {
        code.note("scope");
        Label own = code.cold(() -> count(Counter.OWN_THREAD).jump(outside));
        target.tasks().admit(code, ids, values::ring, outside, own);
    }

    private void countPass() {
        if (passCount == 0) {
            return;
        }
        long last = passCount - 1;
        Label counted = new Label();
        code.note("pass count");
        if (finishing != null) {
            code.jumpIf(NE, finishing.hasPassed(), 0, counted);
        }
        Virtual counter = code.mapAddress(ControlLayout.MAP, Counter.PASSES.of(target.passCounter()));
        Virtual earlier = code.fetchAdd(counter, 0, Operand.of(1));
        Label atLimit = code.cold(() -> {
            code.jumpIf(NE, earlier, last, done);
            if (!needs.has(Needs.Trait.OUTLASTS_PASS_COUNT)) {
                halt(Halt.PASS_COUNT);
            }
            code.jump(counted);
        });
        code.jumpIf(GE, earlier, last, atLimit).bind(counted);
    }

    // Variables must count every hit, so actions with effects run even when there is no room for their frame.
    private void whenFull(Reservation space) {
        count(Counter.RING_FULL);
        if (needs.has(Needs.Trait.ACTIONS_HAVE_EFFECTS)) {
            space.goOnWithoutSpace();
        } else {
            code.jump(done);
        }
    }

    // Pairs with the load in Ring.peek, so a reader that sees this word sees the whole record.
    private Code commitAs(Operand number, int fixedSize, int flags) {
        int fixed = FrameHeader.commitWord(number instanceof Operand.Constant(long known) ? (int) known : 0, fixedSize)
                | flags;
        if (number instanceof Virtual) {
            // A program that serves many locations serves no event, and has no record.
            Virtual word = code.copy(number);
            code.alu(AluOp.LSH, word, FrameHeader.PROBE_SHIFT).alu(AluOp.ADD, word, fixed);
            return code.storeRelease(4, frame.record(), FrameHeader.COMMIT, word);
        }
        if (recordSpace instanceof Operand.Constant(long bytes)) {
            return code.storeRelease(4, frame.record(), FrameHeader.COMMIT, Operand.of(fixed + bytes / Long.BYTES));
        }
        Virtual word = code.copy(recordSpace);
        return code.alu(AluOp.RSH, word, 3)
                .alu(AluOp.ADD, word, fixed)
                .storeRelease(4, frame.record(), FrameHeader.COMMIT, word);
    }

    Code count(Counter counter) {
        return code.atomicAdd(code.mapAddress(ControlLayout.MAP, counter.of(target.probe())), 0, Operand.of(1));
    }

    private Code halt(Halt cause) {
        return code.store(
                4, code.mapAddress(ControlLayout.MAP, ControlLayout.STATE), 0, Operand.of(cause.state(target.probe())));
    }
}
