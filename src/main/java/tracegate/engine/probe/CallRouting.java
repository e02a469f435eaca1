package tracegate.engine.probe;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.compiler.backend.Environment;
import tracegate.compiler.backend.Needs;
import tracegate.compiler.backend.Script;
import tracegate.engine.hook.EmptyProgram;
import tracegate.engine.hook.HookRequest;
import tracegate.engine.hook.calls.CallFunctions;
import tracegate.engine.hook.calls.CallInputs;
import tracegate.engine.hook.calls.Route;
import tracegate.engine.host.Host;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.platform.bpf.ProgramKind;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.NumberedCall;

/**
 * Chooses the {@link Route} of each system call in a run, by cost. Once a raw event is in use, every call on the machine takes
 * the kernel's slow way in and out. So either all calls are hooked at their functions, or none is.
 */
final class CallRouting {
    /** Each function takes the kernel several grace periods to hook and to let go. */
    private static final int MAX_FUNCTIONS = 8;

    /** With fewer matches, a program for each does not delay the start by much, and is a little cheaper at a hit. */
    private static final int MANY = 32;

    private final Host host;
    private final Environment environment;
    private final Map<String, List<Job>> byCall;
    private final Set<String> onPerf;
    private final boolean usesFunctions;

    /** The number of the first tracepoint on system calls that is no large pattern. Those before it are attached first. */
    private final int firstUnshared;

    /** {@code needsRecord} tells the scripts that need the kernel's own record, or decide whether perf gets it. */
    CallRouting(Host host, Environment environment, List<Job> jobs, Predicate<Script> needsRecord) {
        this.host = host;
        this.environment = environment;
        byCall = jobs.stream()
                .filter(job -> job.systemCallEvent().isPresent())
                .collect(groupingBy(job -> eventOf(job).call()));
        onPerf = byCall.keySet().stream()
                .filter(call -> NumberedCall.named(call).isEmpty()
                        || jobsAt(call).map(Job::script).anyMatch(needsRecord))
                .collect(toSet());
        firstUnshared = byCall.values().stream()
                .flatMap(List::stream)
                .collect(groupingBy(job -> job.probe().number(), Collectors.counting()))
                .entrySet()
                .stream()
                .filter(jobsOfOne -> jobsOfOne.getValue() < MANY)
                .mapToInt(Map.Entry::getKey)
                .min()
                .orElse(Integer.MAX_VALUE);
        usesFunctions = !byCall.isEmpty()
                && byCall.size() <= MAX_FUNCTIONS
                && onPerf.isEmpty()
                && jobs.stream().noneMatch(CallRouting::isOnEveryCall)
                && byCall.keySet().stream().allMatch(this::suitsFunction)
                // With link-time optimisation clang may inline a call's function into x64_sys_call.
                && !host.kernel().isBuiltByClang();
    }

    Route routeOf(Event event) {
        return usesFunctions ? Route.FUNCTION : onPerf.contains(event.call()) ? Route.PERF : Route.DISPATCHER;
    }

    /** Whether the job may be in one program with its pattern's other matches. */
    boolean canShareProgram(Job job) {
        // Shared programs are attached first, and a finisher has to be attached before the probes on the exit.
        boolean followsFinisher = eventOf(job).isCallExit()
                && jobsAt(eventOf(job).call())
                        .anyMatch(other -> other.probe().number() >= firstUnshared && mayPostpone(other));
        return job.probe().number() < firstUnshared
                && !followsFinisher
                && routeOf(eventOf(job)) == Route.DISPATCHER
                && !job.request(environment)
                        .registers()
                        .contains(HOST.registers().programCounter());
    }

    /** Whether the call's function gets programs whose order, or whose calls in progress, a change of standbys would upset. */
    boolean needsFixedStandbys(Event event) {
        return usesFunctions
                && jobsAt(event.call()).anyMatch(job -> eventOf(job).isCallExit() || mayPostpone(job));
    }

    private static boolean isOnEveryCall(Job job) {
        return job.point() instanceof Point.WholeEvent whole && whole.event().isOnEveryCall();
    }

    /**
     * The event of an exit also has the calls that never ran the function: those that seccomp refused, a new child's, and
     * those that began before the run. fexit serves only a probe that wants no exit without its entry.
     */
    private boolean suitsFunction(String call) {
        List<Job> exits = jobsAt(call).filter(job -> eventOf(job).isCallExit()).toList();
        // A finisher on fexit would run after the probes of the exit.
        boolean suitsExits = exits.isEmpty()
                || (exits.stream().allMatch(this::isPaired) && jobsAt(call).noneMatch(this::mayPostpone));
        return suitsExits
                && NumberedCall.named(call)
                        .flatMap(numbered -> CallFunctions.of(host.kernel(), numbered))
                        .filter(functions -> EmptyProgram.isAccepted(
                                ProgramKind.fentry(functions.wide().btfId(), "")))
                        .isPresent();
    }

    private boolean isPaired(Job exit) {
        return !exit.script().needs(environment).has(Needs.Trait.EVERY_EXIT)
                && jobsAt(eventOf(exit).call())
                        .map(Job::probe)
                        .anyMatch(other -> other.number() == exit.probe().number()
                                && other.role().part() == PlannedProbe.Part.ENTRY);
    }

    private boolean mayPostpone(Job job) {
        HookRequest request = job.request(environment);
        return request.readsMemory()
                && !Collections.disjoint(request.registersSeen(), new CallInputs(host, eventOf(job)).registers());
    }

    private Stream<Job> jobsAt(String call) {
        return byCall.getOrDefault(call, List.of()).stream();
    }

    private static Event eventOf(Job job) {
        return job.systemCallEvent().orElseThrow();
    }
}
