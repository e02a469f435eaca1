package tracegate.cli;

import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tracegate.bytecode.BytecodeScript;
import tracegate.compiler.Compiled;
import tracegate.probe.AddressSpace;
import tracegate.run.LiveRun;
import tracegate.run.Plan;
import tracegate.run.Tracepoint;
import tracegate.support.Text;

@Command(name = "explain", description = "Show a tracepoint's bytecode, IR, eBPF and hook. Nothing is attached.")
final class ExplainCommand implements Runnable {
    @Mixin
    Question question = new Question();

    @Mixin
    TargetOptions options = new TargetOptions();

    @Option(names = "--hist", paramLabel = "EXPR", description = "As for trace.")
    @Nullable
    String histogram;

    @Override
    public void run() {
        question.check();
        try (GdbMi gdb = new GdbMi(GdbProgram.find());
                LiveTarget target = new LiveTarget(options, options.scope.scope(), false)) {
            Plan plan = question.compile(histogram, gdb, target).plan();
            List<Tracepoint> detached = plan.tracepoints().stream()
                    .map(each -> each.withEnabled(false))
                    .toList();
            try (LiveRun run = target.tracer()
                    .prepare(new Plan(detached, plan.variables(), plan.realVmlinux()), (_, _, _, _) -> true)) {
                for (int i = 0; i < detached.size(); i++) {
                    explain(
                            detached.get(i),
                            run.programs().get(i),
                            run.probes().get(i).hook(),
                            target.space());
                }
                run.warnings().forEach(warning -> System.out.println(Text.printable("Note: " + warning)));
            }
        }
    }

    private void explain(Tracepoint tracepoint, Compiled compiled, String hook, AddressSpace space) {
        System.out.println(Text.printable(
                "Location: %s at 0x%x".formatted(space.describe(tracepoint.address()), tracepoint.address())));
        BytecodeScript script = tracepoint.script();
        script.condition().ifPresent(condition -> section("Bytecode of the condition", condition));
        script.actions().forEach(action -> section("Bytecode of an action", action));
        compiled.ir().ifPresent(graph -> section("IR, optimised", graph));
        section("eBPF, " + options.translation, compiled.code());
        System.out.println();
        System.out.println(Text.printable("Hook: " + hook));
        System.out.println(
                "Condition: " + Text.count(compiled.code().countUnder(Compiled.CONDITION), "eBPF instruction"));
        System.out.println("Frame: " + Text.count(compiled.frame().size(), "byte"));
    }

    private static void section(String title, Object listing) {
        System.out.print("\n" + title + ":\n" + listing.toString().indent(2));
    }
}
