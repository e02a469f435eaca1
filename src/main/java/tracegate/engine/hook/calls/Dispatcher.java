package tracegate.engine.hook.calls;

import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import java.util.Set;
import tracegate.compiler.backend.CallTable;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.Host;
import tracegate.engine.host.OwnProgram;
import tracegate.engine.standby.Team;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Instructions;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.NumberedCall;

/** A program on the raw event of every system call's entry or exit, which goes on in the program that is there for the call's number. */
final class Dispatcher {
    private static final String MAP = "calls";

    private final ProgramKind kind;
    private final BpfMap table = BpfMap.ofPrograms(MAP, CallTable.SIZE);
    private final Set<NumberedCall> served = new HashSet<>();

    /** The served calls whose programs are no finishers, in the order in which they came. */
    private final SequencedSet<NumberedCall> counting = new LinkedHashSet<>();

    /** The skips from before the first of {@link #counting} took them over. */
    private long earlierSkips;

    private final Link link;

    Dispatcher(Host host, ProgramKind kind) {
        this.kind = kind;
        try {
            link = new OwnProgram("dispatch", kind, codeFor(host), List.of(table))
                    .attach(host, Team.Staffing.ADAPTIVE, true, Program::attachToTarget);
        } catch (Failure e) {
            table.close();
            throw e;
        }
    }

    private static Instructions codeFor(Host host) {
        Code code = new Code();
        Label none = new Label();
        Virtual place = SystemCallHooks.tableOf(host).placeOfRunningCall(code, code.context(), none);
        code.call(Callee.Helper.TAIL_CALL, code.context(), code.map(MAP), place);
        return code.bind(none).exit(0).assemble();
    }

    ProgramKind kind() {
        return kind;
    }

    boolean serves(NumberedCall call) {
        return served.contains(call);
    }

    boolean isIdle() {
        return served.isEmpty();
    }

    /** The kernel does not say which call it has skipped the dispatcher for, so one call gets them all. */
    long skippedHitsOf(NumberedCall call) {
        return getsSkips(call) ? Math.max(0, link.missedHits() - earlierSkips) : 0;
    }

    private boolean getsSkips(NumberedCall call) {
        return !counting.isEmpty() && counting.getFirst().equals(call);
    }

    void add(NumberedCall call, Program program, boolean isFinisher) {
        CallTable.placesOf(call).forEach(place -> table.store(place, program));
        served.add(call);
        if (!isFinisher) {
            counting.add(call);
        }
    }

    void remove(NumberedCall call) {
        if (getsSkips(call)) {
            earlierSkips = link.missedHits();
        }
        counting.remove(call);
        served.remove(call);
        CallTable.placesOf(call).forEach(table::remove);
    }

    void close() {
        link.close();
        table.close();
    }
}
