package tracegate.cli.trace;

import java.util.Comparator;
import java.util.List;
import tracegate.compiler.backend.Compiled;
import tracegate.engine.probe.Placing;
import tracegate.engine.record.RecordChoice;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.platform.support.Text;
import tracegate.result.layout.MapLayout;

/** Prints what a plan becomes, by loading it with nothing attached. */
public final class Explanation {
    private final LiveTarget target;

    public Explanation(LiveTarget target) {
        this.target = target;
    }

    public void print(Plan plan) {
        List<PlannedProbe> detached =
                plan.probes().values().stream().map(PlannedProbe::disabled).toList();
        try (LiveRun run = target.tracer()
                .prepare(
                        Plan.empty(plan.variables()).with(detached),
                        FirstPlan.rulesOn(target),
                        (_, _, _, _) -> true,
                        Placing.UNWATCHED)) {
            for (int i = 0; i < detached.size(); i++) {
                print(
                        detached.get(i),
                        run.programs().get(i),
                        run.probes().get(i).hook(),
                        run.recordChoiceOf(detached.get(i)));
            }
            run.allWarnings().forEach(warning -> System.out.println(Text.printable("Note: " + warning)));
        }
    }

    private void print(PlannedProbe tracepoint, Compiled compiled, String hook, RecordChoice record) {
        System.out.println(Text.printable("Location: " + tracepoint.point().describe()
                + (tracepoint.address() == 0 ? "" : " at 0x" + Long.toHexString(tracepoint.address()))
                + switch (tracepoint.role().part()) {
                    case HIT -> "";
                    case ENTRY -> ", which saves what the return needs";
                    case OPENING -> ", where a followed call begins";
                    case CLOSING -> ", where a followed call ends";
                    case TRAIL_STEP, SINGLE_STEP -> ", a step of a followed call";
                }));

        compiled.ir()
                .ifPresent(graph -> section("IR, " + target.choice().settings().translation(), graph));
        section("eBPF, " + target.choice().settings().translation(), compiled.code());
        System.out.println();
        System.out.println(Text.printable("Hook: " + hook));
        record.explanation().ifPresent(way -> System.out.println(Text.printable("Record: " + way)));
        System.out.println(
                "Condition: " + Text.count(compiled.code().countUnder(Compiled.CONDITION), "eBPF instruction"));
        System.out.println(
                "Frame: " + (compiled.hasFrames() ? Text.count(compiled.frame().size(), "byte") : "none"));
        compiled.sharedMaps().stream()
                .sorted(Comparator.comparing(MapLayout::name))
                .forEach(map -> System.out.println("Memory: " + map.name() + ", " + Text.count(map.size(), "byte")));
    }

    private static void section(String title, Object listing) {
        System.out.print("\n" + title + ":\n" + listing.toString().indent(2));
    }
}
