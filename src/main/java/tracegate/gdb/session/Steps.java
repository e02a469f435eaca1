package tracegate.gdb.session;

import java.util.List;
import java.util.Optional;
import tracegate.engine.run.LiveTarget;
import tracegate.plan.follow.Budget;
import tracegate.plan.follow.Stepping;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.support.Failure;

/** Adds the probes of while-stepping to the locations of one run. */
final class Steps {
    private final Optional<Stepping> stepping;

    Steps(Optional<LiveTarget> target) {
        stepping = target.map(live -> new Stepping(
                live.space(), live::symbols, new Budget(live.choice().settings().maxKeys())));
    }

    /** The probes of the steps, and last {@code compiled}, which is what {@code defined} has become. */
    List<PlannedProbe> around(PlannedProbe compiled, GdbTracepoint defined) {
        WhileStepping steps = defined.stepping();
        if (steps.count() == 0) {
            return List.of(compiled);
        }
        Miscompilations.check(defined.asStep());
        try {
            return stepping.orElseThrow(() -> new Failure("while-stepping needs a live target", "leave it out"))
                    .around(compiled, steps.count(), steps.script());
        } catch (Failure e) {
            throw e.at(compiled.title());
        }
    }
}
