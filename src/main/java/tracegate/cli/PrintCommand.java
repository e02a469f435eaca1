package tracegate.cli;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import tracegate.cli.trace.FirstPlan;
import tracegate.cli.trace.SingleHit;
import tracegate.engine.run.LiveTarget;
import tracegate.plan.request.Following;
import tracegate.plan.request.Place;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.plan.request.TraceRequest;
import tracegate.plan.request.Where;
import tracegate.platform.linux.ProcessStatus;

@Command(
        name = "print",
        description = "Print values of the running kernel, with no hit.",
        footerHeading = Main.EXAMPLES,
        footer = {
            "  tracegate print 'sizeof(struct sk_buff)' '*(long *) &jiffies'",
            "  tracegate print --vmlinux vmlinux init_task.comm"
        })
final class PrintCommand implements Runnable {
    @Parameters(
            paramLabel = "EXPR",
            arity = "1..*",
            description = "C, as for trace's --collect. current is Tracegate's own thread.")
    List<String> expressions = new ArrayList<>();

    @Mixin
    SymbolOptions symbols = new SymbolOptions();

    @Override
    public void run() {
        TargetOptions options = new TargetOptions();
        options.symbols = symbols;
        Scope self = new Scope.Processes(List.of(ProcessStatus.self().process()));
        ProbeRequest probe = new ProbeRequest(
                new Where(new Place.OnRequest("print"), false),
                List.of(),
                List.of(),
                expressions,
                List.of(),
                List.of(),
                Optional.empty(),
                Set.of(),
                Following.NONE);
        TraceRequest request = new ProbeOptions().request(List.of(probe), self, options.maxKeys, false, true);
        try (LiveTarget target = new LiveTarget(options.choice(self), LiveTarget.ModuleDwarf.ANY)) {
            new SingleHit(FirstPlan.of(request, target)).lines().forEach(System.out::println);
        }
    }
}
