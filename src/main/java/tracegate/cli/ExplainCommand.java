package tracegate.cli;

import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import tracegate.compiler.Compiled;
import tracegate.compiler.Script;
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

    @Override
    public void run() {
        GdbProgram program = GdbProgram.find();
        try (LiveTarget target = new LiveTarget(options, options.scope.scope(), false);
                GdbMi gdb = new GdbMi(program);
                ExpressionCompiler compiler = new ExpressionCompiler(gdb, target.symbolFiles(), target.space())) {
            String location = options.user
                    ? question.where
                    : question.location(target.host().kernel());
            Plan plan = compiler.compile(
                    location,
                    question.condition,
                    question.collects.stream().map(Question::actionFor).toList());
            for (Tracepoint tracepoint : plan.tracepoints()) {
                explain(tracepoint, plan, target);
            }
        }
    }

    private void explain(Tracepoint tracepoint, Plan plan, LiveTarget target) {
        System.out.println(Text.printable(
                "Location: %s at 0x%x".formatted(target.space().describe(tracepoint.address()), tracepoint.address())));
        Script script = tracepoint.script();
        script.condition().ifPresent(condition -> section("Bytecode of the condition", condition));
        script.actions().forEach(action -> section("Bytecode of an action", action));
        Plan detached = new Plan(List.of(tracepoint.withEnabled(false)), plan.variables(), plan.realVmlinux());
        try (LiveRun run = target.tracer().prepare(detached, (_, _, _, _) -> true)) {
            Compiled compiled = run.programs().getFirst();
            compiled.ir().ifPresent(graph -> section("IR, optimised", graph));
            section("eBPF, " + options.translation, compiled.code());
            System.out.println();
            System.out.println(Text.printable("Hook: " + run.probes().getFirst().hook()));
            System.out.println(
                    "Condition: " + Text.count(compiled.code().countUnder(Compiled.CONDITION), "eBPF instruction"));
            System.out.println("Frame: " + Text.count(compiled.frame().size(), "byte"));
        }
    }

    private static void section(String title, Object listing) {
        System.out.print("\n" + title + ":\n" + listing.toString().indent(2));
    }
}
