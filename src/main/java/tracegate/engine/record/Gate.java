package tracegate.engine.record;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.hook.Companion;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.result.layout.FrameLayout;

/**
 * Lets a tracepoint's condition decide what perf's users see of an event. Every tracepoint on the event gives its
 * verdict, and the last perf program hides the hit if some judged it and none of their conditions held.
 *
 * <pre>
 * slot:  | whose hit was judged | held |
 * </pre>
 */
final class Gate implements Companion {
    static final int SLOT_SIZE = 16;

    private static final int JUDGED = 0;
    private static final int HELD = 8;

    private final Mailbox mailbox;
    private final PerfSide perf;
    private final ProgramKind mainKind;
    private @Nullable Virtual slot;

    Gate(Mailbox mailbox, PerfSide perf, ProgramKind mainKind) {
        this.mailbox = mailbox;
        this.perf = perf;
        this.mainKind = mainKind;
    }

    static Instructions program(Mailbox mailbox) {
        Code code = new Code();
        Label pass = new Label();
        Virtual slot = mailbox.slot(code).address();
        Operand owner = mailbox.owner(code);
        code.jumpIf(Relation.NE, Width.W64, code.load(8, slot, JUDGED), owner, pass);
        Virtual held = code.load(8, slot, HELD);
        code.store(8, slot, JUDGED, Operand.of(0)).store(8, slot, HELD, Operand.of(0));
        code.jumpIf(Relation.NE, held, 0, pass);
        return code.exit(0).bind(pass).exit(ProgramKind.PASS_TO_PERF).assemble();
    }

    @Override
    public boolean needsScopeFirst() {
        return true;
    }

    @Override
    public void whenInScope(Code code) {
        Virtual mine = mailbox.slotForLater(code, mainKind);
        code.store(8, mine, JUDGED, mailbox.owner(code));
        slot = mine;
    }

    @Override
    public void whenHeld(Code code) {
        code.store(8, requireNonNull(slot), HELD, Operand.of(1));
    }

    @Override
    public List<Link> attach(Supplier<List<Link>> main, FrameLayout frame) {
        return Link.inOrder(List.of(
                () -> perf.before(main), () -> List.of(perf.add("gate", program(mailbox), List.of(mailbox.map())))));
    }
}
