package tracegate.engine.probe;

import java.util.Optional;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.engine.hook.HookRequest;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.target.kernel.Event;

/**
 * A probe to install.
 *
 * @param hooks offers the ways of attaching in the probe's code
 * @param passCounter the id of the probe in whose counter this probe's hits count towards {@code --count} or GDB's pass count
 * @param isAlone whether no other probe is within {@link HookRequest#MAX_MOVE} bytes after it, so that its trap may move to a cheaper instruction
 * @param split present if the probe is in the tail that gcc has split off a function, where only some calls count
 */
public record Job(
        int id, PlannedProbe probe, Hooks hooks, int passCounter, boolean isAlone, Optional<SplitTail> split) {
    Point point() {
        return probe.point();
    }

    /** The event of one system call's entry or exit, if the probe is on such an event. */
    Optional<Event> systemCallEvent() {
        return point() instanceof Point.WholeEvent whole && whole.event().kind() == Event.Kind.SYSTEM_CALL
                ? Optional.of(whole.event())
                : Optional.empty();
    }

    /** Interrupts allocate and free too, also in the middle of a task's program. One such hit that is skipped would leave a variable wrong for good. */
    boolean keepsBooksOnMemory(Environment environment) {
        return point() instanceof Point.WholeEvent whole
                && whole.event().system().equals("kmem")
                && script().needs(environment).has(Needs.Trait.ACTIONS_HAVE_EFFECTS);
    }

    Script script() {
        return probe.script();
    }

    /** Whether a pattern chose the probe's point. */
    boolean isMatch() {
        return probe.role().isMatch();
    }

    boolean isScoped() {
        return probe.role().isScoped();
    }

    Job with(Script other) {
        return new Job(id, probe.with(other), hooks, passCounter, isAlone, split);
    }

    HookRequest request(Environment environment) {
        return HookRequest.of(probe.address(), script(), environment, isAlone);
    }
}
