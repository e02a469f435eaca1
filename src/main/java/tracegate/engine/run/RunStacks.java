package tracegate.engine.run;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.engine.scope.CgroupFilter;
import tracegate.engine.stacks.NumberedStacks;
import tracegate.plan.TracePlan;
import tracegate.plan.request.Scope;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.support.Failure;
import tracegate.result.data.Datum;
import tracegate.result.run.CallStack;
import tracegate.result.run.KnownCode;
import tracegate.result.run.Shortfall;
import tracegate.target.space.FileSpace;
import tracegate.target.unwind.UserStacks;

/** What a one-liner's run needs to name stacks and the addresses in processes. Each part is made only if the plan calls for it. */
public final class RunStacks implements AutoCloseable {
    private final LiveRun run;
    private final LiveTarget target;
    private final Optional<UserStacks> processes;
    private Optional<NumberedStacks> numbered = Optional.empty();

    /** Comes before the run begins, on the thread that is going to start the command, if there is one. That is likely to run these {@code programs}. */
    public RunStacks(TracePlan trace, LiveRun run, LiveTarget target, List<Path> programs) {
        this.run = run;
        this.target = target;
        this.processes = trace.needsProcesses()
                ? Optional.of(new UserStacks(target.choice().files().servers()))
                : Optional.empty();
        try {
            if (trace.numbersStacks()) {
                numbered = Optional.of(run.numberedStacks(processes.filter(_ -> trace.unwindsPrograms())));
            }
            processes.ifPresent(stacks -> follow(
                    stacks,
                    trace.needsEveryProcess()
                            ? new Scope.Everything()
                            : target.choice().scope(),
                    target));
            numbered.ifPresent(stacks -> stacks.prepareFor(
                    Stream.concat(filesProbedBy(trace), programs.stream()).toList()));
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    private static Stream<Path> filesProbedBy(TracePlan trace) {
        return trace.latestQueries().stream()
                .flatMap(query -> query.code().space() instanceof FileSpace code
                        ? Stream.of(code.file().elf().path())
                        : Stream.empty())
                .distinct();
    }

    private static void follow(UserStacks stacks, Scope scope, LiveTarget target) {
        switch (scope) {
            case Scope.Everything _ -> stacks.followEveryProcess();
            case Scope.Processes(List<Integer> pids) -> stacks.followProcesses(pids);
            case Scope.Families(List<Integer> pids) ->
                stacks.followProcesses(
                        pids.stream().flatMap(ProcessStatus::familyOf).toList());
            case Scope.Cgroup _, Scope.Named _ -> {
                CgroupFilter cgroups = target.filter().cgroups();
                cgroups.onNewCgroup(() -> stacks.followCgroups(cgroups.folders()));
                stacks.followCgroups(cgroups.folders());
            }
            case Scope.Children _ -> stacks.followChildren();
        }
    }

    /** Empty unless the address is in a process's code. */
    Optional<String> nameOf(int process, long time, long address) {
        return processes.flatMap(known -> known.nameOf(process, time, address));
    }

    Datum.Stack of(long number, KnownCode kernel) {
        return numbered.orElseThrow()
                .of(
                        number,
                        (walked, probe) ->
                                CallStack.of(walked.pc() != 0 ? walked : walked.at(run.addressOf(probe)), kernel));
    }

    /** What kept stacks from being whole or named, in sentences. */
    public List<String> gaps() {
        return Stream.concat(
                        processes.stream().flatMap(stacks -> stacks.gaps().stream()),
                        numbered.stream().flatMap(NumberedStacks::gaps))
                .toList();
    }

    public Stream<Shortfall> shortfalls() {
        return numbered.stream().flatMap(NumberedStacks::shortfalls);
    }

    @Override
    public void close() {
        target.filter().cgroupsIfUsed().ifPresent(cgroups -> cgroups.onNewCgroup(() -> {}));
        numbered.ifPresent(NumberedStacks::close);
        processes.ifPresent(UserStacks::close);
    }
}
