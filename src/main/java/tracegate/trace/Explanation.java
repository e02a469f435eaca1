package tracegate.trace;

import java.util.Comparator;
import java.util.List;
import tracegate.compiler.Compiled;
import tracegate.layout.MapLayout;
import tracegate.probe.record.RecordChoice;
import tracegate.run.LiveRun;
import tracegate.run.LiveTarget;
import tracegate.run.Plan;
import tracegate.run.Tracepoint;
import tracegate.support.Text;

/** Prints what a plan becomes, by loading it with nothing attached. */
public final class Explanation {
    private final LiveTarget target;

    public Explanation(LiveTarget target) {
        this.target = target;
    }

    public void print(Plan plan) {
        List<Tracepoint> detached =
                plan.tracepoints().stream().map(Tracepoint::disabled).toList();
        try (LiveRun run = target.tracer()
                .prepare(
                        new Plan(detached, plan.variables(), plan.realVmlinux(), plan.isOneLiner()),
                        (_, _, _, _) -> true,
                        () -> {})) {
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

    private void print(Tracepoint tracepoint, Compiled compiled, String hook, RecordChoice record) {
        System.out.println(Text.printable("Location: %s at 0x%x"
                        .formatted(
                                tracepoint.space().orElse(target.space()).describe(tracepoint.address()),
                                tracepoint.address())
                + switch (tracepoint.role().part()) {
                    case HIT -> "";
                    case ENTRY -> ", which saves what the return needs";
                    case OPENING -> ", where a followed call begins";
                    case CLOSING -> ", where a followed call ends";
                    case STEP -> ", a step of a followed call";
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
